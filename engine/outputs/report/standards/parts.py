"""What each part of IEC TS 62600 is checked on, and the checks."""

import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from ....analyses.shared.answers import number
from ....records.deployment import Deployment
from ....records.health.data_return import DAY, TIDAL_CYCLE, absent_samples, sampling_schedule
from ....records.selected import Selected
from ....records.tide_stage import sampled_reviews
from ....science.resource.statistics import flows_one_way
from ..subjects import Record, Topic, keys_used
from .checks import Check, Subject
from .thresholds import Thresholds

_YEAR = 365.25
_NO_RATING = "no river yield"


def performance_tests(
    records: Sequence[Record], topics: Sequence[Topic], limits: Thresholds
) -> Iterator[Subject]:
    tests = _of(topics, "performance")
    for test in tests:
        for stage in test.result.data["stage"].values:
            name = f"{_name(test, len(tests) > 1)}, {stage}".removeprefix(", ")
            checks = _test_checks(test.result.data.sel(stage=stage), test.result.settings, limits)
            yield Subject(name[0].upper() + name[1:], checks)
    for record in _unused(records, tests):
        if "power" in record.deployment.variables:
            lacks = "This report has no power curve measured from this turbine's log."
            yield Subject(record.deployment.name, [], lacks)


def tidal_sites(
    records: Sequence[Record], topics: Sequence[Topic], limits: Thresholds
) -> Iterator[Subject]:
    """Unless this part was asked for, only records that could be meant for a resource."""
    for record in _moorings(records):
        deployment = record.deployment
        own = [topic for topic in topics if topic.owner == deployment.key]
        is_for_a_test = not (own or _unused([record], _of(topics, "performance")))
        is_brief = (deployment.end - deployment.start) / np.timedelta64(1, "s") < TIDAL_CYCLE
        if limits.standard != "auto" or not (is_brief or is_for_a_test or is_river(deployment)):
            yield Subject(deployment.name, _site_checks(record, _of(own, "harmonics"), limits))


def rivers(
    records: Sequence[Record], topics: Sequence[Topic], limits: Thresholds
) -> Iterator[Subject]:
    yields = _of(topics, "river_yield")
    for topic in yields:
        data, gauge = topic.result.data, topic.result.provenance["inputs"][0]
        step = next((each.interval for each in topic.used if each.key == gauge["key"]), math.nan)
        days, measured_days = number(data, "record_days"), number(data, "measured_days")
        checks = _gauge_checks(days, measured_days, step, limits)
        checks += _rating_checks(data.sizes["pair"], 100 - number(data, "outside_rating"), limits)
        yield Subject(_name(topic, True), checks)
    gauges = [
        r.deployment for r in _unused(records, yields) if "discharge" in r.deployment.variables
    ]
    for deployment in gauges:
        data = Selected(deployment).averaged(0)
        dates = np.unique(data["time"].values[data["discharge"].notnull()].astype("datetime64[D]"))
        span = float(np.ptp(dates).astype(int) + 1) if len(dates) else 0.0
        checks = _gauge_checks(span, len(dates), deployment.interval, limits)
        yield Subject(deployment.name, checks + _rating_checks(math.nan, math.nan, limits))
    if not (yields or gauges):
        for record in filter(lambda record: is_river(record.deployment), _moorings(records)):
            lacks = (
                f"Its flow runs one way, as a river's does, but this report has no gauge's "
                f"discharge, of which {limits.gauge_years:g} years are asked for."
            )
            yield Subject(record.deployment.name, [], lacks)


@functools.lru_cache(maxsize=32)
def is_river(deployment: Deployment) -> bool:
    """Whether a current keeps to one direction for longer than a tide could."""
    if (deployment.end - deployment.start) / np.timedelta64(1, "s") < TIDAL_CYCLE:
        return False
    velocity = np.concatenate([review.velocity for review in sampled_reviews(deployment)])
    return flows_one_way(velocity[:, 0], velocity[:, 1])


def _of(topics: Sequence[Topic], analysis: str) -> list[Topic]:
    return list({t.result: t for t in topics if t.result.analysis == analysis}.values())


def _unused(records: Sequence[Record], topics: Sequence[Topic]) -> list[Record]:
    used = {key for topic in topics for key in keys_used(topic.result)}
    return [record for record in records if record.deployment.key not in used]


def _moorings(records: Sequence[Record]) -> Iterator[Record]:
    for record in records:
        deployment = record.deployment
        is_model = any(finding.code == "model_output" for finding in deployment.import_findings)
        if deployment.instrument.measures_currents and not (
            deployment.situation.moving or is_model
        ):
            yield record


def _name(topic: Topic, is_needed: bool) -> str:
    marks = ["out of date"] * bool(topic.changes)
    marks += ["unreliable"] * (topic.answer.verdict == "unreliable")
    if marks:
        return f"{topic.result.name} ({', '.join(marks)})"
    return topic.result.name * is_needed


def _test_checks(stage: xr.Dataset, settings: dict, limits: Thresholds) -> list[Check]:
    attrs, value = stage.attrs, functools.partial(number, stage)
    is_abreast = " and " in str(stage["profiler_used"].item())
    nearest, furthest = limits.upstream_from, limits.upstream_to
    if is_abreast:
        nearest, furthest = limits.abreast_from, limits.abreast_to
    distance = value("profiler_distance")
    return [
        Check("Length of the test", value("test_days"), "days", limits.test_days),
        Check("Time between currents", value("sample_interval"), "s", most=limits.test_step),
        Check("Time between powers", value("power_sample_interval"), "s", most=limits.test_step),
        Check("Cells over the rotor", value("rotor_cells"), "", limits.rotor_cells),
        Check(
            f"Profiler's distance, {'abreast' if is_abreast else 'upstream'}",
            *(distance, "diameters", nearest, furthest),
            words="no positions" * math.isnan(distance),
        ),
        Check("Length of a period", attrs["average_minutes"], "min", most=limits.period_minutes),
        Check(
            "Valid samples that a period needs", settings["least_valid"], "%", limits.period_valid
        ),
        Check("Width of a bin", attrs["bin_width"], "m/s", most=limits.bin_width),
        Check("Data that a bin needs", attrs["complete_minutes"], "min", limits.bin_minutes),
        Check("Data in all", value("hours"), "h", limits.test_hours),
        Check("Complete bins", value("bins_complete"), "%", limits.complete_bins),
    ]


def _site_checks(record: Record, harmonics: Sequence[Topic], limits: Thresholds) -> list[Check]:
    deployment = record.deployment
    days, complete = _data_return(record)
    schedule = sampling_schedule(deployment)
    step = (schedule.period or schedule.step) / 60
    cells = Check("Cell size", math.inf, "m", most=limits.cell_size, words="one level only")
    if deployment.cells > 1:
        # As it was set: the water's speed of sound stretches it by a few per cent.
        size = deployment.instrument.cell_size or deployment.cell_size or math.nan
        cells = Check("Cell size", size, "m", most=limits.cell_size)
    resolved = [int((topic.result.data["inferred"] == 0).sum()) for topic in harmonics]
    return [
        Check("Length, to calibrate a model", days, "days", limits.model_days),
        Check("Length, for energy from the record", days, "days", limits.energy_days),
        Check("Time between means", step, "min", most=limits.longest_mean, words=_step_text(step)),
        _mean_check(deployment, limits),
        cells,
        Check("Completeness in mid-profile", complete, "%", limits.data_return, is_own=True),
        Check(
            *("Constituents resolved", max(resolved, default=math.nan), "", limits.constituents),
            words="no harmonic analysis" * (not resolved),
        ),
    ]


def _step_text(minutes: float) -> str:
    return f"{60 * minutes:.3g} s" * (minutes < 1)


def _mean_check(deployment: Deployment, limits: Thresholds) -> Check:
    """How long a mean the record can give: of its own samples, or as the instrument made it."""
    instrument, schedule = deployment.instrument, sampling_schedule(deployment)
    check = functools.partial(
        Check, "Length of a mean", unit="min", least=limits.shortest_mean, most=limits.longest_mean
    )
    if schedule.period:
        burst = (schedule.period - schedule.pause + schedule.step) / 60
        if burst < limits.longest_mean:
            return check(burst)
    if 2 * schedule.step <= 60 * limits.longest_mean:
        return check(limits.longest_mean, words="can be averaged to suit")
    if instrument.stamp_to_middle:
        return check(2 * instrument.stamp_to_middle / 60)
    if instrument.pings_per_sample == 1:
        return check(0.0, words="single pings")
    return check(math.nan, words="not in the file")


def _data_return(record: Record) -> tuple[float, float]:
    """The days from the first valid current to the last, and the per cent of the samples due in
    them that are valid in the middle cell."""
    deployment, arrays = record.deployment, record.whole.arrays
    samples, rejected = arrays["samples.sum"], arrays["rejected.sum"]
    if not (usable := np.flatnonzero(rejected.min(axis=1) < samples)).size:
        return 0.0, 0.0
    span = slice(usable[0], usable[-1] + 1)
    ends = arrays["time.min"][usable[0]], arrays["time.max"][usable[-1]]
    rows = deployment.rows_between(*(np.datetime64(int(end), "ns") for end in ends))
    valid = (samples - rejected[:, deployment.middle_cell])[span].sum()
    due = samples[span].sum() + absent_samples(deployment, [rows])
    return ((ends[1] - ends[0]) / 1e9 + deployment.interval) / DAY, float(100 * valid / due)


def _gauge_checks(span: float, measured: float, step: float, limits: Thresholds) -> list[Check]:
    """`span` and `measured` are days, and `step` is seconds."""
    complete = 100 * measured / max(span, 1)
    return [
        Check("Length of the gauge's record", span / _YEAR, "years", limits.gauge_years),
        Check("Time between discharges", step / 3600, "h", most=limits.gauge_step),
        Check("Days with a discharge", complete, "%", limits.data_return, is_own=True),
    ]


def _rating_checks(pairs: float, within: float, limits: Thresholds) -> list[Check]:
    words = _NO_RATING * math.isnan(pairs)
    return [
        Check("Pairs in the rating", pairs, "", limits.rating_pairs, words=words),
        Check(
            "Days within the rating", within, "%", limits.within_rating, words=words, is_own=True
        ),
    ]
