"""The error of wave height in single bursts, under simulated seas in a race full of eddies."""

import functools
import itertools
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import Measurement
from tidewright.engine import Project
from tidewright.engine.science.frames.flow import turn
from tidewright.engine.simulate.wave_site import WaveSite
from tidewright.engine.simulate.waves import Sea

DEPTH, PERIOD, CURRENT, FLOOD = 30, 9, 2, 40
CASES = list(itertools.product((0, 90, 180), (1, 2, 3)))
BURSTS_EACH = 6
ADV = {"rate": 4, "mount_height": 15}
# The site, how its file is written, and the analysis's keys.
INSTRUMENTS = {
    "Signature with altimeter": ({}, ("signature", {"altimeter": True}), {}),
    "Signature": ({}, ("signature", {}), {}),
    "Signature, velocity alone": ({}, ("signature", {}), {"source": "velocity"}),
    "Signature, pressure alone": ({}, ("signature", {}), {"source": "pressure"}),
    "Workhorse, earth frame": ({"beam_noise": 0.07}, ("workhorse", {"frame": "earth"}), {}),
    "ADV 15 m up": (ADV, ("vector", {}), {}),
    "ADV 15 m up, velocity alone": (ADV, ("vector", {}), {"source": "velocity"}),
    "ADV 1 m up": (ADV | {"mount_height": 1}, ("vector", {}), {}),
}


def run(scale):
    """This measures accuracy, so it is the same at every scale, and is worked out once."""
    return [measurement(name) for name in INSTRUMENTS]


@functools.cache
def measurement(name):
    seas = [
        Sea(height, PERIOD, FLOOD + angle, DEPTH, CURRENT, FLOOD, repeat=600, seed=seed)
        for seed, (angle, height) in enumerate(np.repeat(CASES, BURSTS_EACH, axis=0))
    ]
    site, (maker, written), keys = INSTRUMENTS[name]
    site = WaveSite(seas, **site)
    setup = {"mount_height": site.mount_height, "declination": 0, "salinity": 33}
    with (
        tempfile.TemporaryDirectory() as folder,
        Project(Path(folder, "a"), create=True) as project,
    ):
        getattr(site, f"write_{maker}")(Path(folder, "raw"), **written)
        (deployment,) = project.import_files(
            Path(folder, "raw"), "A", flood_direction=FLOOD, **setup
        )
        _ = deployment.findings  # so that the health check is not timed
        started = time.process_time()
        result = project.run("waves", "A", **keys)
        seconds = time.process_time() - started
    data, heights = result.data, np.array([sea.height for sea in seas])
    error = data["significant_height"].values / heights - 1
    outside = np.abs(error) > data["significant_height_interval"].values / heights
    off = np.abs(turn(data["mean_direction"].values, [sea.toward for sea in seas]))
    worst = np.abs(np.nanmean(error.reshape(-1, BURSTS_EACH), axis=1)).max()
    detail = (
        f"of {len(seas)} bursts, {np.sum(np.abs(error) > 0.1)} over 10% (worst "
        f"{np.nanmax(np.abs(error)):.0%}), {outside.sum()} outside their interval, "
        f"{np.isnan(error).sum()} blank; direction {np.sqrt(np.nanmean(off**2)):.0f}° rms; "
        f"{result.verdict}; {1000 * seconds / len(seas):.0f} ms a burst"
    )
    return Measurement(f"Worst sea's mean, {name}", 100 * worst, "%", None, 10, detail)
