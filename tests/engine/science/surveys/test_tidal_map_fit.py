import numpy as np
from tidewright.engine.science.surveys.tidal_map import Expected, MapFit, Site, Smoothing, Track


def test_the_error_on_a_withheld_stretch_is_that_of_a_fit_that_never_saw_it():
    random = np.random.default_rng(1)
    seconds = 7200.0 * np.arange(120)  # too far apart to share an eddy or a surge
    place = 1000 * random.random((120, 2)) @ [1, 1j]
    terms = np.column_stack([np.cos(seconds / 7100), np.sin(seconds / 7100), np.ones(120)])
    velocity = terms[:, 0] * (1 + np.sin(place.imag / 200)) + random.normal(0, 0.05, (120, 2)) @ [
        1,
        1j,
    ]
    track = Track(seconds, place, velocity, np.ones(120), np.arange(120) // 10, terms)
    expected, smoothing = Expected(np.ones(3), np.ones(3)), Smoothing(300.0)
    whole = MapFit(Site(track, expected), smoothing)
    weightless = track._replace(weight=np.where(track.stretch == 11, 1e-12, 1))
    without = MapFit(Site(weightless, expected), smoothing)
    predicted = (without.coefficients(place[110:]) * terms[110:]).sum(axis=1)
    np.testing.assert_allclose(whole.withheld_error[110:], velocity[110:] - predicted, atol=1e-3)
    in_sample = velocity - (whole.coefficients(place) * terms).sum(axis=1)
    assert whole.withheld_error.std() > 1.3 * in_sample.std()
