"""The part of the sea trial that is on turbulence: under waves, and from a profiler's beams."""

import dataclasses
import functools

import numpy as np
from measuring import Measurement
from tidewright.engine.simulate.sea_trial import under_waves
from tidewright.engine.simulate.sea_trial.seaway import Adv, Profiler, Seaway

FIVE, FOUR = Profiler(5), Profiler(4, rate=2, noise=0.05)
INSTRUMENTS = {
    "ADV": Adv(),
    "ADV without pressure": Adv(has_pressure=False),
    "moored ADV": Adv(moored=True),
    "five beams": FIVE,
    "four beams": FOUR,
}
EDDIES = {
    "round": {},
    "flat": {"flattening": (0.7, 0.5)},
    "flat when large": {"flattening": (0.7, 0.4), "round_below": 2},
}


@functools.cache
def turbulence_under_waves():
    seaways = (*under_waves.TIDAL_RACE, *under_waves.OTHER_SITES)
    seaways = [dataclasses.replace(seaway, bursts=12) for seaway in seaways]
    rows = []
    for name, instrument in INSTRUMENTS.items():
        groups = {}
        for outcome in under_waves.wave_trial(instrument, seaways):
            group = outcome.variable if outcome.seaway.height else "in a calm"
            groups.setdefault(group, []).append(outcome)
        for group, own in groups.items():
            kinds = [outcome.outcome for outcome in own]
            errors = [o.error for o in own if o.outcome == "right"]
            detail = ", ".join(f"{kinds.count(k)} {k}" for k in ("right", "flagged", "refused"))
            detail += f"; the right {np.nanmin(errors):+.0%} to {np.nanmax(errors):+.0%}"
            detail += "".join(_miss(o) for o in own if o.outcome == "silent")
            label = f"Silent misses, {name}, {group}"
            rows.append(Measurement(label, kinds.count("silent"), "", None, 0, detail))
    return rows


def _miss(outcome):
    sea = outcome.seaway
    return (
        f"; {outcome.error:+.0%} at {outcome.height:.0f} of {sea.depth:g} m on {sea.speed:g} m/s, "
        f"under {sea.height:g} m, {sea.period:g} s, {sea.angle:g}°"
        f"{', in flattened eddies' * (sea.flattening != (1, 1))}"
    )


@functools.cache
def intensity_from_beams():
    """Eddies of 30 m and 8 m, with the beams along the flow and at 45° to it."""
    rows = []
    for profiler in FIVE, FOUR:
        for kind, shape in EDDIES.items():
            found = [
                under_waves.beam_intensity_trial(
                    dataclasses.replace(profiler, rate=2, heading=heading),
                    Seaway(0, outer_scale=size, dissipation=3e-3 / size, seed=seed, **shape),
                )
                for seed, (size, heading) in enumerate([(30, 0), (30, 45), (8, 0), (8, 45)])
            ]
            combined, beams, uncertainty, covered = map(np.hstack, zip(*found, strict=True))
            detail = (
                f"{beams.min():.2f} to {beams.max():.2f} of the truth, ± {uncertainty.mean():.0%}; "
                f"intensity {combined.min():.2f} to {combined.max():.2f}"
            )
            name = f"Within two uncertainties, {profiler.beams} beams, {kind}"
            rows.append(Measurement(name, 100 * covered.mean(), "%", 90, None, detail))
    return rows
