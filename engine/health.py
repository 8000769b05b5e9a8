"""Traffic lights: what is wrong with a deployment, and what that does to its results."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from .cautions import LEANING, SIMULATED, cautions
from .deployment import Deployment
from .figures import duration_text, time_text
from .qc import flags
from .running import angle_step
from .selection import cell_places
from .views.summary import Summary

Level = Literal["good", "info", "warning", "bad"]
HUB_HEIGHT = 10.0
# Days of record that tell each pair apart, by the Rayleigh criterion.
_PAIRS = (("M2 from K1", 1.08), ("O1 from K1", 13.66), ("S2 from M2", 14.77), ("N2 from M2", 27.55))
_SLIDE_DEGREES = 5.0
_FAST_VESSEL = 3.0
_DAY_NS = 86_400e9


@dataclasses.dataclass(frozen=True)
class Finding:
    level: Level
    title: str
    detail: str = ""
    time: np.datetime64 | None = None
    """Where to look."""

    @property
    def text(self) -> str:
        return f"{self.title.rstrip('.')}. {self.detail}".strip()


def check_health(deployment: Deployment, whole: Summary) -> list[Finding]:
    """Findings from the summary of the whole record, the worst first."""
    found = [*_data_return(deployment, whole), *_continuity(deployment), *_battery(whole)]
    if deployment.instrument.measures_currents:
        usable = whole.arrays["rejected.sum"].min(axis=1) < whole.arrays["samples.sum"]
        if usable.any() and deployment.situation.moving:
            found += _platform(deployment, whole)
        elif usable.any():
            found += [*_length(whole, usable), *_stability(deployment, whole)]
        found += _boundary(deployment)
    # A lean has a finding of its own.
    doubts = [doubt for doubt in cautions(deployment) if not doubt.startswith(LEANING)]
    found += [Finding("info" if c == SIMULATED else "warning", c) for c in doubts]
    found += [Finding("info", note) for note in deployment.notes if note not in doubts]
    return sorted(
        found, key=lambda finding: ("bad", "warning", "info", "good").index(finding.level)
    )


def verdict(deployment: Deployment, findings: Sequence[Finding]) -> tuple[Level, str]:
    """For a moored current meter, whether it can go back in the water as it is."""
    is_moored = bool(deployment.instrument.beams) and not deployment.situation.moving
    if faults := [f.title[0].lower() + f.title[1:] for f in findings if f.level == "bad"]:
        lead = "Do not redeploy as it is" if is_moored else "This record has serious faults"
        return "bad", f"{lead}: {'; '.join(faults)}."
    if count := sum(finding.level == "warning" for finding in findings):
        points = "one point" if count == 1 else f"{count} points"
        lead = "Nothing bars redeploying" if is_moored else "No serious fault was found"
        return "warning", f"{lead}, but check {points}."
    return "good", "No fault was found." + " It can be redeployed as it is." * is_moored


def _graded(value: float, warning: float, bad: float) -> Level:
    return "bad" if value > bad else "warning" if value > warning else "good"


def _data_return(deployment: Deployment, whole: Summary) -> Iterator[Finding]:
    arrays, tally = whole.arrays, whole.tally
    specimens = arrays["flags.first"]
    wet = ((specimens & flags.OUT_OF_WATER) == 0).any(axis=1)
    if tally.rejected == tally.total or not wet.any():
        yield Finding("bad", "No usable data", f"Every sample is lost, {_causes(specimens)}.")
        return
    if not wet.all():
        dry = arrays["samples.sum"][~wet].sum() * deployment.interval
        yield Finding("good", "Time out of the water", f"{duration_text(dry)} is left out.")
    lost = arrays["rejected.sum"][wet].sum(axis=0) / arrays["samples.sum"][wet].sum()
    if deployment.situation.moving and deployment.cells > 1:
        in_water = ~(arrays.get("side_lobe_min.first", np.ones(specimens.shape)) < 1)
        in_water &= (specimens & flags.MISSING == 0) | (np.arange(deployment.cells) == 0)
        share = float(flags.is_rejected(specimens[in_water]).mean()) if in_water.any() else 1.0
        place, culprits = "above the bed", specimens[in_water]
    else:
        cell, place = _hub_cell(deployment, lost)
        share, culprits = float(lost[cell]), specimens[wet, cell]
    level = _graded(share, 0.05, 0.5)
    if level == "good":
        yield Finding(level, f"{1 - share:.1%} of the data are kept {place}".strip())
    else:
        yield Finding(
            level,
            f"{share:.0%} of the data are lost {place}".strip(),
            f"That is {_causes(culprits)}. If the loss follows the tide, mean speed and power "
            "are biased.",
        )


def _hub_cell(deployment: Deployment, lost: np.ndarray) -> tuple[int, str]:
    if deployment.cells == 1:
        return 0, ""
    if "height" in deployment.levels:
        heights = cell_places(deployment, "height")
        deep_enough = (deployment.usual_water_depth or np.inf) > 1.5 * HUB_HEIGHT
        if deep_enough and heights.min() <= HUB_HEIGHT <= heights.max():
            return int(np.abs(heights - HUB_HEIGHT).argmin()), f"at hub height ({HUB_HEIGHT:g} m)"
    cell = min(deployment.middle_cell, int(np.median(np.flatnonzero(lost < 1))))
    return cell, f"in mid-profile (cell {cell + 1})"


def _causes(found: np.ndarray) -> str:
    missing = (found & flags.MISSING) != 0
    counts = {
        label: np.count_nonzero(missing if key == "missing" else found[~missing] & np.uint32(mask))
        for mask, (key, label) in flags.REASONS.items()
    }
    least = max(1, max(counts.values()) / 5)
    worst = sorted((label for label in counts if counts[label] >= least), key=lambda k: -counts[k])
    named = " and ".join(f"'{label}'" for label in worst[:2])
    return f"mostly under {named}" if named else "scattered through the record"


def _continuity(deployment: Deployment) -> Iterator[Finding]:
    timeline = deployment.raw.timeline
    if not timeline.gap_count:
        yield Finding("good", "No gaps")
        return
    gaps = np.array(timeline.gaps)
    lengths = np.diff(gaps)[:, 0] / 1e9
    longest, usual = lengths.max(), np.median(lengths)
    if len(gaps) >= 3 and longest < 1.2 * usual:
        yield Finding("good", "Regular bursts", f"They are {duration_text(usual)} apart.")
        return
    share = timeline.gap_seconds * 1e9 / (timeline.last - timeline.first)
    start = deployment.to_utc(gaps[lengths.argmax(), :1])[0]
    yield Finding(
        "warning" if share > 0.01 else "good",
        f"{timeline.gap_count:,} {'gap' if timeline.gap_count == 1 else 'gaps'}, "
        f"{share:.1%} of the time",
        f"The longest is {duration_text(longest)}, from {time_text(start)}. Harmonics allow for "
        "gaps; plain means do not.",
        start,
    )


def _length(whole: Summary, usable: np.ndarray) -> Iterator[Finding]:
    days = (whole.arrays["time.max"][usable][-1] - whole.arrays["time.min"][usable][0]) / _DAY_NS
    length = duration_text(days * 86_400)
    if mixed := [f"{pair} ({needed:.1f} days)" for pair, needed in _PAIRS if days < needed]:
        yield Finding(
            "warning",
            f"{length} is too short for a tidal resource estimate",
            f"It cannot separate {', '.join(mixed)}. Mean power depends on where in the "
            "spring-neap cycle it fell.",
        )
    else:
        rest = " P1 and K2 must be inferred, short of 183 days." if days < 182.7 else ""
        yield Finding("good", f"{length} separates the main constituents", rest.strip())


def _stability(deployment: Deployment, whole: Summary) -> Iterator[Finding]:
    arrays = whole.arrays
    wet = ((arrays["flags.first"] & flags.OUT_OF_WATER) == 0).any(axis=1)
    if "tilt.max" in arrays and np.isfinite(tilt := arrays["tilt.max"][wet]).any():
        usual, has_gyros = float(np.nanmedian(tilt)), "angular_rate" in deployment.variables
        if usual <= 10 or (has_gyros and deployment.cells == 1):
            yield Finding("good", f"Tilt is about {usual:.0f}°")
        else:
            yield Finding(
                _graded(usual, 10, 25),
                f"The head leans {usual:.0f}°",
                "Tilt sensors lose accuracy past 20°."
                + " Its beams see different heights." * (deployment.cells > 1),
            )
    if "heading.min" not in arrays:
        return
    known = wet & np.isfinite(arrays["heading.min"])
    low, high = arrays["heading.min"][known], arrays["heading.max"][known]
    if len(low) < 12:
        return
    heading = np.where(high - low > 180, high, (low + high) / 2)
    if (
        np.median(np.abs(angle_step(heading))) + np.median(np.minimum(high - low, 360 - high + low))
        > 3
    ):
        yield Finding("good", "The heading swings, as on a mooring line", "The compass follows it.")
        return
    # A slide is a lasting step, so compare the level before each time with the level after.
    windows = np.lib.stride_tricks.sliding_window_view(np.unwrap(heading, period=360), 5)
    levels = np.median(windows, axis=1)
    steps = levels[5:] - levels[:-5]
    if np.abs(steps).max() < _SLIDE_DEGREES:
        yield Finding("good", "The frame did not move")
        return
    worst = int(np.abs(steps).argmax())
    moment = worst + int(np.abs(angle_step(heading[worst : worst + 10])).argmax()) + 1
    time = np.datetime64(int(arrays["time.min"][known][moment]), "ns")
    moves = np.count_nonzero(np.diff(np.abs(steps) >= _SLIDE_DEGREES, prepend=False)) + 1
    others = f" It moved {moves // 2} times in all." if moves // 2 > 1 else ""
    yield Finding(
        "warning",
        f"The frame turned {abs(steps[worst]):.0f}° at {time_text(time)}",
        f"It may have slid.{others} Directions stay right, as the compass follows, but the place "
        "and depth may differ afterwards. Consider more ballast.",
        time,
    )


def _platform(deployment: Deployment, whole: Summary) -> Iterator[Finding]:
    unknown = (whole.arrays["flags.first"] & flags.NO_REFERENCE).any(axis=1).mean()
    reference = deployment.situation.reference
    if unknown > 0.05:
        has_gps = "latitude.min" in whole.arrays and reference == "bottom track"
        remedy = " Under Setup, let the platform motion fall back on GPS." * has_gps
        yield Finding(
            _graded(unknown, 0.05, 0.5),
            f"The platform's velocity is unknown for {unknown:.0%} of the pings",
            f"They give no current.{remedy}",
        )
    speeds = whole.arrays["vessel_speed_max.first"][:, 0]
    if (fast := np.mean(speeds > _FAST_VESSEL)) > 0.05:
        yield Finding(
            "warning",
            f"Faster than {_FAST_VESSEL:g} m/s for {fast:.0%} of the time",
            "At that speed, each degree of heading error adds over 5 cm/s across the track.",
        )


def _boundary(deployment: Deployment) -> Iterator[Finding]:
    situation = deployment.situation
    if deployment.cells == 1 or not deployment.instrument.beams:
        return
    what = "surface" if situation.looks_up else "bed"
    if situation.boundary_source == "none":
        yield Finding(
            "warning",
            f"The {what} was not found",
            "If it lies within range, cells near it are wrong and nothing rejects them. Give "
            "the water depth under Setup, or draw the line.",
        )
    elif situation.pressure_alignment:
        yield Finding(
            "warning",
            f"Pressure and echo differ by {abs(situation.pressure_alignment):.1f} m on the surface",
            "The echo is believed. Check the pressure sensor's zero.",
        )
    else:
        yield Finding("good", f"The {what} is found by {situation.boundary_source}")


def _battery(whole: Summary) -> Iterator[Finding]:
    volts = whole.arrays.get("battery.min", np.empty(0))
    volts = volts[np.isfinite(volts)]
    if len(volts) >= 10 and (first := float(np.median(volts[:5]))) > 0:
        last = float(np.median(volts[-5:]))
        low = last < 0.75 * first
        change = "held at" if f"{first:.1f}" == f"{last:.1f}" else f"went from {first:.1f} to"
        yield Finding(
            "warning" if low else "good",
            f"The battery {change} {last:.1f} V",
            "Change it before redeploying." * low,
        )
