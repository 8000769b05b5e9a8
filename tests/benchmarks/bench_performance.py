"""A power curve's cost beside site metrics, and its accuracy on a simulated turbine."""

import functools
import shutil
import tempfile
from pathlib import Path

import numpy as np
from measuring import Measurement, measure
from tidewright.engine import Project
from tidewright.engine.simulate.sea_trial.turbine import (
    FAULTS,
    Records,
    in_real_tide,
    turbine_trial,
)
from tidewright.engine.simulate.tested_turbine import SimulatedTurbine


def run(scale):
    return [cost(scale), *accuracy()]


def first_run(path, analysis, names, keys):
    """On a copy, so that nothing is kept from an earlier run."""
    project = Project(shutil.copy(path, path.with_name(f"{analysis}.tide")))
    return lambda: project.run(analysis, *names, **keys).verdict


def cost(scale):
    """The profiler and the log are both at 1 Hz."""
    turbine = SimulatedTurbine(days=4 * scale, interval=1.0, cells=30)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "test.tide")
        with Project(path, create=True) as project:
            names = Records.of(turbine).import_into(project, Path(folder))
        ours = measure(first_run, path, "performance", names, turbine.keys)
        peer = measure(first_run, path, "metrics", names[:1], {"hub_height": turbine.hub_height})
    detail = (
        f"{ours.wall:.2f} s against {peer.wall:.2f} s for {turbine.days:g} days; "
        f"{ours.cpu / peer.cpu:.2f}× by CPU time; peak {ours.peak_mb:.0f} MB; {ours.value}"
    )
    return Measurement("Performance over metrics", ours.wall / peer.wall, "×", None, 1.5, detail)


@functools.cache
def accuracy():
    """Fifteen days of single pings, 10 s apart, whose eddies the turbine does not share."""
    turbines = [SimulatedTurbine(days=15, shared=0.0, seed=seed) for seed in range(11, 17)]
    outcomes = [turbine_trial(turbine, "an offset and downtime") for turbine in turbines]
    errors = 100 * np.array([outcome.errors for outcome in outcomes])
    held = np.concatenate([outcome.bins_held for outcome in outcomes])
    detail = f"mean {errors.mean():+.2f}%, of {errors.size} curves"
    return [
        Measurement("Worst error in efficiency", np.abs(errors).max(), "%", None, 2, detail),
        Measurement("Bins in their interval", 100 * held.mean(), "%", 90, None, f"of {held.size}"),
    ]


def turbines_in_real_tides(records):
    """For the sea trial: each fault on a week of each tide."""
    rows = []
    for fault in FAULTS:
        turbines = (
            in_real_tide(record, SimulatedTurbine(days=7, interval=20.0, seed=seed))
            for seed, record in enumerate(records, 21)
        )
        outcomes = [turbine_trial(turbine, fault) for turbine in turbines]
        kinds, errors = [o.outcome for o in outcomes], np.array([o.errors for o in outcomes])
        held = np.concatenate([o.bins_held for o in outcomes if o.verdict == "sound"] or [[]])
        detail = ", ".join(f"{kinds.count(k)} {k}" for k in ("right", "flagged", "refused"))
        detail += f"; {sum(o.verdict == 'sound' for o in outcomes)} sound"
        detail += f"; efficiency {np.nanmin(errors):+.1%} to {np.nanmax(errors):+.1%}"
        detail += f"; {int(held.sum())} of {held.size} sound bins in their interval"
        name = f"Silent misses, turbine with {fault}"
        rows.append(Measurement(name, kinds.count("silent"), "", None, 0, detail))
    return rows
