"""Peaks of real Bay of Fundy tides, from simulated passes: Epler's rules against the default.

The rules were chosen on the two records in `currents`. The four in `fundy` were left out.
"""

import functools
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from measuring import DATA, Measurement
from tidewright.engine import Project
from tidewright.engine.analyses.shared.peaks.fitting import fit_passes
from tidewright.engine.analyses.shared.peaks.settings import Criteria
from tidewright.engine.simulate.survey import Survey

BINS, LAP_HOURS, SCATTER = 12, 0.3, 0.02
START = np.datetime64("2012-01-01", "ns")
MINUTE = np.timedelta64(60, "s")


def real_tides(folder):
    """The speed in each minute of each whole ebb and flood."""
    for path in sorted(DATA.glob(f"{folder}/*_ADCP.csv")):
        table = pd.read_csv(path, index_col=0, parse_dates=True).dropna()
        minutes = (table.index.values - table.index.values[0]) / MINUTE
        flow = table["u"].values + 1j * table["v"].values
        stage = (flow * np.exp(-0.5j * np.angle((flow**2).sum()))).real > 0
        for rows in np.split(np.arange(len(flow)), np.flatnonzero(np.diff(stage)) + 1)[1:-1]:
            at = minutes[rows]
            if 270 < np.ptp(at) < 480 and np.diff(at).max() <= 20:
                yield np.interp(np.arange(at[0], at[-1]), at, np.abs(flow[rows]))


def true_peak(tide):
    """The greatest mean over half an hour, and its middle minute."""
    means = np.convolve(tide, np.ones(31) / 31, "same")
    return means.max(), means.argmax()


def passes(tides, hours):
    """A survey of each tide, planned around its middle to within half an hour."""
    random, minutes, speeds = np.random.default_rng(0), [], []
    laps = np.arange(round(hours / LAP_HOURS)) + np.arange(BINS)[:, None] / BINS
    for tide in tides:
        middle = np.average(np.arange(len(tide)), weights=tide**3) + random.uniform(-30, 30)
        start = np.clip(middle - 30 * hours, 0, len(tide) - 60 * hours)
        minutes.append(start + 60 * LAP_HOURS * laps)
        speed = np.interp(minutes[-1], np.arange(len(tide)), tide)
        speeds.append(speed * random.normal(1, SCATTER, speed.shape))
    dims, east = ("survey", "bin", "layer", "pass"), np.array(speeds)[:, :, None]
    same = {"north": 0.0, "values": 100, "depth": 10.0, "heading_error": 0.0}
    return xr.Dataset(
        {f"pass_{name}": (dims, np.full(east.shape, value)) for name, value in same.items()}
        | {
            "pass_east": (dims, east),
            "pass_time": (("survey", "bin", "pass"), START + np.array(minutes) * MINUTE),
            "tide_start": ("survey", np.full(len(tides), START)),
            "tide_end": ("survey", np.full(len(tides), START + 600 * MINUTE)),
            "tide_turned": ("survey", np.zeros(len(tides), bool)),
        }
    )


def accuracy(tides, hours, rules):
    fits = fit_passes(passes(tides, hours), Criteria(rules=rules))
    amplitude, minute = np.transpose([true_peak(tide) for tide in tides])[..., None, None]
    accepted = fits["accepted"].values
    high = (fits["amplitude"].values - amplitude)[accepted]
    share = (fits["amplitude"].values / amplitude - 1)[accepted]
    late = np.abs((fits["peak_time"].values - START) / MINUTE - minute)[accepted]
    defined = fits["peak_time_defined"].values[accepted]
    held = (
        100 * np.mean(np.abs(high) <= fits["amplitude_error"].values[accepted]),
        100 * np.mean(late <= fits["peak_time_error"].values[accepted]),
    )
    name, least = f"{hours:g} h, {rules}", None if rules == "epler" else 90
    speeds = f"RMS error {np.sqrt(np.mean(share**2)):.1%}, worst {np.abs(share).max():.0%}"
    times = (
        f"RMS error {np.sqrt(np.mean(late**2)):.0f} min; {defined.mean():.0%} called well defined, "
        f"of which {np.mean(late[defined] > 30):.1%} over 30 min out"
    )
    return [
        Measurement(
            f"{name}: accepted", 100 * accepted.mean(), "%", least, None, f"{len(tides)} tides"
        ),
        Measurement(f"{name}: speed in its interval", held[0], "%", least, None, speeds),
        Measurement(f"{name}: time in its interval", held[1], "%", least, None, times),
    ]


def stopping(tides):
    """A crew looks after each lap, and stops when told that the peak has been passed."""
    data, stops = passes(tides, 4.5), np.full(len(tides), np.nan)
    for laps in range(5, data.sizes["pass"] + 1):
        if not len(going := np.flatnonzero(np.isnan(stops))):
            break
        so_far = data.isel({"survey": going, "pass": slice(laps)})
        told = fit_passes(so_far, Criteria())["peak_passed"].values
        stops[going[told]] = ((so_far["pass_time"].values[:, -1, -1] - START) / MINUTE)[told]
    stopped = [(tide, int(stop)) for tide, stop in zip(tides, stops, strict=True) if stop > 0]
    missed = np.array(
        [true_peak(tide)[0] / true_peak(tide[:stop])[0] - 1 for tide, stop in stopped]
    )
    waited = np.median([stop - true_peak(tide)[1] for tide, stop in stopped])
    detail = (
        f"{len(stopped)} of {len(tides)} told to stop, a median {waited:.0f} min after the peak; "
        f"the worst missed {missed.max():.0%}"
    )
    name = "Told to stop before a peak 3% higher"
    return Measurement(name, 100 * np.mean(missed > 0.03), "%", None, 5, detail)


def whole_surveys():
    """Twelve simulated files of a tide that is a sine, from import to result."""
    errors = []
    with (
        tempfile.TemporaryDirectory() as name,
        Project(Path(name, "a.tide"), create=True) as project,
    ):
        for seed in range(12):
            survey = Survey(seed=seed)
            path = survey.write(Path(name, f"{seed}.enx"))
            project.import_files(path, path.stem, draft=survey.draft, declination=0)
            data = project.run("racetrack", path.stem).data
            place = survey.place_of(data["latitude"].values, data["longitude"].values)[:, None]
            true = survey.amplitude(place, data["sampled_depth"].values)
            late = (data["peak_time"] - survey.peak_time(place)) / MINUTE
            high = 100 * (data["amplitude"] / true - 1), 100 * data["amplitude_error"] / true
            errors.append(np.array([high, (late, data["peak_time_error"])])[..., data["accepted"]])
    for name, unit, (error, stated) in zip(
        ("speed", "time"), ("%", " min"), np.abs(np.concatenate(errors, axis=-1)), strict=True
    ):
        detail = f"{error.size} fits; RMS error {np.sqrt(np.mean(error**2)):.1f}{unit}"
        detail += f", worst {error.max():.1f}{unit}"
        held = 100 * np.mean(error <= stated)
        yield Measurement(f"Files of a sine: {name} in its interval", held, "%", 90, None, detail)


def run(scale):
    """This measures accuracy, so it is the same at every scale, and is worked out once."""
    return measurements()


@functools.cache
def measurements():
    tides = list(real_tides("fundy"))
    cases = [(hours, rules) for hours in (4.5, 3) for rules in ("epler", "any tide")]
    return [
        *(row for case in cases for row in accuracy(tides, *case)),
        stopping(tides),
        *whole_surveys(),
    ]
