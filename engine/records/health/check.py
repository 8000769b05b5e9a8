"""Traffic lights: what is wrong with a deployment, and what that does to its results."""

import dataclasses
import functools
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core.digits import size_text
from ...core.figures import duration_text, time_text
from ...core.findings import CURRENTS, Finding, Level, Verdict, ranked, verdict_of
from ...core.progress import Progress, no_progress
from ...science.resource.statistics import flows_one_way
from ..corrections.knock_down import check_knock_down
from ..deployment import Deployment, cell_places
from ..kept import Shelf, is_worth_remembering
from ..overview import overview
from ..qc import flags
from ..qc.deck_time import deck_time_kept
from ..qc.presets import fitted_on_deck
from ..qc.review import Review
from ..qc.shares import LABELS, whole_record_text
from ..quantities import usual_quantity
from ..situation import sample_rows
from ..station_series import StationSeries
from ..summary import Summary
from .clock_step import check_clock_step
from .data_return import (
    SOME_LOSS,
    absent_days,
    absent_samples,
    is_river_gauge,
    kept_text,
    lost_title,
    on_short_record,
    sampling_schedule,
)
from .faulty_tilts import check_tilts
from .sound_speed import check_sound_speed
from .stability import check_stability
from .turns import check_turns
from .wrapping import check_wrapping

HUB_HEIGHT = 10.0
# Days of record that tell each pair apart, by the Rayleigh criterion.
_PAIRS = (("M2 from K1", 1.08), ("O1 from K1", 13.66), ("S2 from M2", 14.77), ("N2 from M2", 27.55))
_FAST_VESSEL = 3.0
_GREAT_LOSS = 0.5
_TURBULENCE_INTERVAL = 1.0
"""Seconds. A point meter that samples this fast is there for the turbulence."""
_DAY_NS = 86_400e9

Outcomes = Iterator[Finding | str]
"""A check gives a finding, or a sentence to say that it passed."""


@dataclasses.dataclass(frozen=True)
class Health:
    findings: list[Finding]
    """All of the deployment's, the worst first."""
    passed: list[str]
    answer: str
    """For a moored current meter, whether it can go back in the water as it is."""

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.findings)


_checked: weakref.WeakKeyDictionary[Deployment, Health] = weakref.WeakKeyDictionary()


def check_whole_record(deployment: Deployment, progress: Progress = no_progress) -> Health:
    """A deployment is a snapshot, so this is worked out only once for each."""
    if deployment not in _checked:
        _checked[deployment] = _kept_or_checked(deployment, progress)
    return _checked[deployment]


def _kept_or_checked(deployment: Deployment, progress: Progress) -> Health:
    shelf = Shelf(deployment, "health", [deployment.name, deployment.notes])
    is_remembered = is_worth_remembering(deployment)
    if is_remembered and (kept := shelf.read()) and kept.recipe == deployment.recipe:
        findings = [Finding.from_dict(finding) for finding in kept.facts["findings"]]
        return Health(findings, kept.facts["passed"], kept.facts["answer"])
    health = check_health(deployment, overview(deployment, usual_quantity(deployment), progress))
    if is_remembered:
        shelf.save({}, vars(health) | {"findings": [f.as_dict() for f in health.findings]})
    return health


def check_health(deployment: Deployment, whole: Summary) -> Health:
    """From the summary of the whole record."""
    found = [*_data_return(deployment, whole), *_battery(whole)]
    found += [*deck_time_kept(deployment, whole), *fitted_on_deck(deployment)]
    if deployment.instrument.measures_currents:
        usable = whole.arrays["rejected.sum"].min(axis=1) < whole.arrays["samples.sum"]
        if usable.any() and deployment.situation.moving:
            found += [*_platform(deployment, whole), *check_turns(deployment)]
        elif usable.any():
            found += [*_length(deployment, whole, usable), *check_stability(deployment, whole)]
            found += check_knock_down(deployment, whole)
        found += _boundary(deployment)
        found += check_tilts(deployment)
        found += check_sound_speed(deployment)
        found += check_wrapping(deployment, whole)
    found += check_clock_step(deployment, whole)
    findings = ranked([*(f for f in found if isinstance(f, Finding)), *deployment.quick_findings])
    return Health(findings, [f for f in found if isinstance(f, str)], _answer(deployment, findings))


def _answer(deployment: Deployment, findings: list[Finding]) -> str:
    is_moored = bool(deployment.instrument.beams) and not deployment.situation.moving
    if faults := [f.title or f.text.rstrip(".") for f in findings if f.level == "unreliable"]:
        lead = "Do not redeploy as it is" if is_moored else "This record has serious faults"
        return f"{lead}: {'; '.join(fault[0].lower() + fault[1:] for fault in faults)}."
    if count := sum(finding.level == "caution" for finding in findings):
        points = "one point" if count == 1 else f"{count} points"
        lead = "Nothing bars redeploying" if is_moored else "No serious fault was found"
        return f"{lead}, but check {points}."
    return "No fault was found." + " It can be redeployed as it is." * is_moored


def _fault(level: Level, code: str, title: str, detail: str, **more: Any) -> Finding:
    return Finding(level, code, f"{title}. {detail}", title=title, **more)


_caution = functools.partial(_fault, "caution")


def _level_of_loss(share: float) -> Level:
    return "unreliable" if share > _GREAT_LOSS else "caution"


def _data_return(deployment: Deployment, whole: Summary) -> Outcomes:
    """A result gives `data_lost` by the same count, for the cells and times that it uses."""
    arrays, tally = whole.arrays, whole.tally
    specimens = arrays["flags.first"]
    wet = ((specimens & flags.OUT_OF_WATER) == 0).any(axis=1)
    if tally.rejected == tally.total or not wet.any():
        detail = f"Every sample is lost, {_causes(specimens)}."
        yield _fault("unreliable", "no_usable_data", "No usable data", detail)
        return
    if not wet.all():
        dry = arrays["samples.sum"][~wet].sum() * deployment.interval
        yield f"Time out of the water. {duration_text(dry)} is left out."
    lost = arrays["rejected.sum"][wet].sum(axis=0) / arrays["samples.sum"][wet].sum()
    if deployment.situation.moving and deployment.cells > 1:
        in_water = ~(arrays.get("side_lobe_min.first", np.ones(specimens.shape)) < 1)
        in_water &= (specimens & flags.MISSING == 0) | (np.arange(deployment.cells) == 0)
        share = float(flags.is_rejected(specimens[in_water]).mean()) if in_water.any() else 1.0
        place, culprits, absent = " above the bed", specimens[in_water], 0.0
    else:
        cell, place = _hub_cell(deployment, lost)
        share, culprits = float(lost[cell]), specimens[wet, cell]
        ends = arrays["time.min"][wet][0], arrays["time.max"][wet][-1]
        rows = deployment.rows_between(*(np.datetime64(int(end), "ns") for end in ends))
        count = 0 if deployment.situation.moving else absent_samples(deployment, [rows])
        absent = count / (count + arrays["samples.sum"][wet].sum())
        if is_river_gauge(deployment):
            absent = absent_days(deployment)
    total = absent + share * (1 - absent)
    if tally.rejected:
        yield whole_record_text(tally)
    # QC's total is of every cell and time in the file. Say how this share differs from it.
    if not wet.all():
        place += " while in the water"
    place += ", counting gaps" * bool(absent and total <= SOME_LOSS)
    if total <= SOME_LOSS:
        if place or not tally.rejected:
            yield f"{kept_text(total)} of the data are kept{place}."
    else:
        flow = "seasons" if is_river_gauge(deployment) else "tide"
        cause = "mostly absent from the record" if 2 * absent > total else _causes(culprits)
        yield _fault(
            _level_of_loss(share),
            "data_lost",
            lost_title(total, place),
            f"That is {cause}. If the loss follows the {flow}, plain means of speed and power are "
            "biased; each result says what it does about that.",
        )
    is_empty = (specimens[wet] & flags.MISSING != 0).all(axis=1)
    if is_river_gauge(deployment) and not absent and not is_empty.any():
        yield "No day is absent."
    else:
        yield from _continuity(deployment, absent, float(is_empty.mean()))


def _hub_cell(deployment: Deployment, lost: np.ndarray) -> tuple[int, str]:
    if deployment.cells == 1:
        return 0, ""
    if "height" in deployment.levels:
        heights = cell_places(deployment, "height")
        deep_enough = (deployment.usual_water_depth or np.inf) > 1.5 * HUB_HEIGHT
        if deep_enough and heights.min() <= HUB_HEIGHT <= heights.max():
            return int(np.abs(heights - HUB_HEIGHT).argmin()), f" at hub height ({HUB_HEIGHT:g} m)"
    cell = min(deployment.middle_cell, int(np.median(np.flatnonzero(lost < 1))))
    return cell, f" in mid-profile (cell {cell + 1})"


def _causes(found: np.ndarray) -> str:
    counts = flags.count_by_first_reason(found)
    least = max(counts.values(), default=0) / 5
    worst = [LABELS[key] for key, count in counts.most_common(2) if count >= least]
    named = " and ".join(f"'{label}'" for label in worst)
    return f"mostly under {named}" if named else "scattered through the record"


def _continuity(deployment: Deployment, absent: float, empty: float) -> Outcomes:
    """Where the gaps are. `absent` and `empty` are shares of the rows."""
    timeline = deployment.raw.timeline
    if not timeline.gap_count:
        if absent or empty:
            kinds = " or ".join(["absent"] * bool(absent) + ["empty"] * bool(empty))
            title = f"Some rows are {kinds}"
            yield _fault("info", "record_has_gaps", title, "They count among the data lost.")
        else:
            yield "No gaps."
        return
    if (pause := sampling_schedule(deployment).pause) and not absent:
        yield f"Regular bursts. They are {duration_text(pause)} apart."
        return
    gaps = np.array(timeline.gaps)
    lengths = np.diff(gaps)[:, 0] / 1e9
    # A crew stops recording between crossings.
    is_meant = np.isin(gaps[:, 1], [transect.first for transect in deployment.transects])
    count = timeline.gap_count - int(is_meant.sum())
    if is_meant.all():
        yield "No gaps, but for the pauses between files."
        return
    seconds = timeline.gap_seconds - float((lengths[is_meant] - timeline.interval).sum())
    gaps, lengths = gaps[~is_meant], lengths[~is_meant]
    longest, share = lengths.max(), seconds * 1e9 / (timeline.last - timeline.first)
    title = f"{count:,} {'gap' if count == 1 else 'gaps'}, {absent or share:.1%} of the time"
    if pause:
        title = f"{absent:.1%} of the bursts' samples are absent"
    start = deployment.to_utc(gaps[lengths.argmax(), :1])[0]
    yield _fault(
        "caution" if (absent or share) > SOME_LOSS else "info",
        "record_has_gaps",
        title,
        f"The longest gap is {duration_text(longest)}, from {time_text(start)} UTC.",
        time=str(start),
    )


def _length(deployment: Deployment, whole: Summary, usable: np.ndarray) -> Outcomes:
    days = (whole.arrays["time.max"][usable][-1] - whole.arrays["time.min"][usable][0]) / _DAY_NS
    length = duration_text(days * 86_400)
    mixed = [f"{pair} ({needed:.1f} days)" for pair, needed in _PAIRS if days < needed]
    if not (short := on_short_record(days * 86_400, f" It cannot separate {', '.join(mixed)}.")):
        rest = " P1 and K2 must be inferred, short of 183 days." if days < 182.7 else ""
        yield f"{length} separates the main constituents.{rest}"
    elif deployment.instrument.kind == "point" and deployment.interval <= _TURBULENCE_INTERVAL:
        yield f"{length} of fast sampling at a point."
    elif _flows_one_way(deployment, whole):
        yield f"{length} of flow that runs one way."
    else:
        yield short


def _flows_one_way(deployment: Deployment, whole: Summary) -> bool:
    if means := StationSeries.of(whole.arrays, "flow"):
        return flows_one_way(means.values.real[:, None], means.values.imag[:, None])
    # The middle cells are all lost.
    flow = np.concatenate([Review(deployment, rows).velocity for rows in sample_rows(deployment)])
    return flows_one_way(flow[:, 0], flow[:, 1])


def _platform(deployment: Deployment, whole: Summary) -> Outcomes:
    unknown = (whole.arrays["flags.first"] & flags.NO_REFERENCE).any(axis=1).mean()
    reference = deployment.situation.reference
    if unknown > SOME_LOSS:
        has_gps = "latitude.min" in whole.arrays and reference == "bottom track"
        yield _fault(
            _level_of_loss(unknown),
            "platform_velocity_unknown",
            f"The platform's velocity is unknown for {unknown:.0%} of the pings",
            "They give no current." + " The platform motion can fall back on GPS." * has_gps,
            remedy={"velocity_reference": "bottom track, else gps"} if has_gps else None,
            affects=CURRENTS,
        )
    speeds = whole.arrays["vessel_speed_max.first"][:, 0]
    if (fast := np.mean(speeds > _FAST_VESSEL)) > 0.05:
        yield _caution(
            "vessel_fast",
            f"Faster than {_FAST_VESSEL:g} m/s for {fast:.0%} of the time",
            "At that speed, each degree of heading error adds over 5 cm/s across the track.",
            affects=CURRENTS if "gps" in reference else (),
        )


def _boundary(deployment: Deployment) -> Outcomes:
    situation = deployment.situation
    if deployment.cells == 1 or not deployment.instrument.beams:
        return
    what = "surface" if situation.looks_up else "bed"
    if situation.boundary_source == "none":
        yield _caution(
            "boundary_not_found",
            f"The {what} was not found",
            "If it lies within range, cells near it are wrong and nothing rejects them.",
            asks="water_depth",
            affects=() if deployment.recipe.boundary_lines else CURRENTS,
        ).advising("Give the water depth under Setup, or draw the line.")
    elif situation.pressure_alignment:
        yield _caution(
            "pressure_and_echo_differ",
            f"Pressure and echo differ by {size_text(abs(situation.pressure_alignment))} m on "
            "the surface",
            "The echo is believed.",
            asks="pressure_offset",
        ).advising("Check the pressure sensor's zero.")
    else:
        yield f"The {what} is found by {situation.boundary_source}."


def _battery(whole: Summary) -> Outcomes:
    volts = whole.arrays.get("battery.min", np.empty(0))
    volts = volts[np.isfinite(volts)]
    if len(volts) >= 10 and (first := float(np.median(volts[:5]))) > 0:
        last = float(np.median(volts[-5:]))
        change = "held at" if f"{first:.1f}" == f"{last:.1f}" else f"went from {first:.1f} to"
        title = f"The battery {change} {last:.1f} V"
        is_low = last < 0.75 * first
        yield (
            _caution("battery_low", title, "Change it before redeploying.")
            if is_low
            else f"{title}."
        )
