"""The tables and figures of design conditions."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ...core.figures import Axis, Column, Figure, Page, Series, Table
from ..analysis import Control, cell_controls
from ..shared.cells import cell_columns, column, place_text, vertical_axis

_GREY = -1
_SPEED = Axis("Speed", "m/s")


def controls(result: xr.Dataset) -> list[Control]:
    found = cell_controls(result)
    if "spectrum" in result:
        stages = [stage.capitalize() for stage in result["stage"].values]
        classes = [f"{label} m/s" for label in _class_labels(result)]
        found.append(Control("stage", stages, int(result.attrs["turbsim_stage"])))
        found.append(Control("speed_class", classes, int(result.attrs["turbsim_class"])))
    return found


def hub_cell(result: xr.Dataset) -> int:
    return result["cell"].values.tolist().index(result.attrs["hub_cell"])


def present(result: xr.Dataset, view: Mapping[str, int]) -> list[Page]:
    here, place = result.isel(cell=view["cell"]), place_text(result, view["cell"])
    pages = []
    if "return_speed" in result:
        pages.append(Page("Extremes", [_extremes(here, place), _apart(here, place)], ["cell"]))
        figures = [_return_periods(here, place), _peaks(here, place)]
        pages.append(Page("Return periods", figures, ["cell"]))
        if result.sizes["cell"] > 1:
            pages.append(Page("By height", [_profile(result), _by_cell(result)], ()))
    inflow: list[Table | Figure] = [_classes(here, place)]
    inflow += [_by_speed(here, name, place) for name in ("intensity", "shear") if name in here]
    pages.append(Page("By speed class", inflow, ["cell"]))
    if "orbital_speed" in result:
        pages.append(Page("Waves", [_waves(result)], ()))
    if "spectrum" in result:
        case = result.isel(stage=view["stage"], speed_class=view["speed_class"])
        title = f"{case['stage'].item()} at {_class_labels(result)[view['speed_class']]} m/s"
        items = [_spectra(case, title), *[_inflow(case, title)] * (result.sizes["cell"] > 1)]
        pages.append(Page("TurbSim", items, ["stage", "speed_class"]))
    return pages


def _class_labels(result: xr.Dataset) -> list[str]:
    half = result.attrs["speed_step"] / 2
    return [f"{round(m - half, 6):g} to {m + half:g}" for m in result["speed_class"].values]


def _stages(result: xr.Dataset) -> list[str]:
    return [stage.capitalize() for stage in result["stage"].values]


def _range_text(result: xr.Dataset, name: str) -> list[str]:
    ends = zip(result[f"{name}_low"].values, result[f"{name}_high"].values, strict=True)
    return [f"{low:.2f} to {high:.2f}" if np.isfinite(low) else "–" for low, high in ends]


def _extremes(here: xr.Dataset, place: str) -> Table:
    years, has_gusts = here.attrs["return_years"], bool(here.attrs["gust_seconds"])
    prefixes = {1: "one_year", years: "extreme"}

    def joined(part: str, label: str) -> Column:
        values = np.concatenate([here[f"{each}_{part}"].values for each in prefixes.values()])
        return Column(label, values, "m/s", ".2f")

    ranges = [text for each in prefixes.values() for text in _range_text(here, f"{each}_speed")]
    columns = [
        Column("Once in", [f"{period:g}" for period in prefixes for _ in range(2)], "years"),
        Column("Stage", _stages(here) * len(prefixes)),
        joined("speed", "Extreme speed"),
        Column("95% range", ranges, "m/s"),
        joined("tide", "Tide"),
        joined("residual", "Residual adds"),
        *([joined("gust", "Gust adds"), joined("mean_speed", "Without gusts")] * has_gusts),
    ]
    caption = f"The extreme speeds are {here.attrs['averaging']}. "
    if has_gusts:
        caption += f"The tide and the residual are {here.attrs['mean_averaging']}. "
    caption += "Each part is what it adds to those before it, at that return period."
    return Table(f"Extreme speeds{place}", columns, caption)


def _apart(here: xr.Dataset, place: str) -> Table:
    columns = [
        Column("Stage", _stages(here)),
        column(here["highest_tide"], "Highest tide", ".2f"),
        Column("95% range", _range_text(here, "highest_tide"), "m/s"),
        column(here["extreme_residual_alone"], "Extreme residual", ".2f"),
        Column("Its range", _range_text(here, "extreme_residual_alone"), "m/s"),
        column(here["fastest_mean"], "Fastest mean", ".2f"),
    ]
    if "fastest_sample" in here:
        columns.append(column(here["fastest_sample"], "Fastest sample", ".2f"))
    caption = (
        "The highest tide is that of 18.6 years. It seldom meets the extreme residual, so their "
        "sum is rarer than the return period. The fastest speeds are those measured."
    )
    return Table(f"The parts apart, and the record{place}", columns, caption)


def _return_periods(here: xr.Dataset, place: str) -> Figure:
    years, series = here["return_period"].values, []
    for stage, label in enumerate(_stages(here)):
        speed, low, high = (
            here[f"return_speed{end}"].values[stage] for end in ("", "_low", "_high")
        )
        if np.isfinite(speed).any():
            series.append(Series(years, speed, label, "line+points", stage))
            series += [Series(years, end, "", "dashed", stage) for end in (low, high)]
    return Figure(
        f"Speed by return period{place}",
        Axis("Return period", "years", log=True),
        _SPEED,
        series,
        caption=f"Speeds are {here.attrs['averaging']}. Dashes bound the 95% range.",
    )


def _peaks(here: xr.Dataset, place: str) -> Figure:
    predicted, measured = here["predicted_peak"].values, here["measured_peak"].values
    series = [
        Series(predicted[stage], measured[stage], label, "points", stage)
        for stage, label in enumerate(_stages(here))
        if here["fastest_mean"].values[stage] > 0
    ]
    shown = np.concatenate([each.x for each in series] or [np.zeros(1)])
    ends = np.array([np.fmin.reduce(shown), np.fmax.reduce(shown)])
    return Figure(
        f"The peak of each tide{place}",
        Axis("Predicted peak", "m/s"),
        Axis("Measured peak", "m/s"),
        [*series, Series(ends, ends, "Equal", "dashed", _GREY)],
        caption="The trend calibrates the prediction, and the scatter about it is the residual.",
    )


def _profile(result: xr.Dataset) -> Figure:
    axis, levels = vertical_axis(result)
    series = []
    for stage, label in enumerate(_stages(result)):
        extreme, fastest = (
            result[name].values[stage] for name in ("extreme_speed", "fastest_mean")
        )
        series.append(Series(extreme, levels, label, "line+points", stage))
        series.append(Series(fastest, levels, f"{label}, fastest measured mean", "dashed", stage))
    title = f"{result.attrs['return_years']:g}-year speed"
    return Figure(title, _SPEED, axis, series, caption=f"As {result.attrs['averaging']}.")


def _by_cell(result: xr.Dataset) -> Table:
    columns = cell_columns(result)
    for stage, label in enumerate(_stages(result)):
        one = result.isel(stage=stage)
        columns.append(column(one["extreme_speed"], label, ".2f"))
        columns.append(Column(f"{label} range", _range_text(one, "extreme_speed"), "m/s"))
    return Table(f"{result.attrs['return_years']:g}-year speed in each cell", columns)


def _classes(here: xr.Dataset, place: str) -> Table:
    stages, classes = np.nonzero(here["class_count"].values)
    columns = [
        Column("Stage", np.array(_stages(here))[stages]),
        Column("At the hub", np.array(_class_labels(here))[classes], "m/s"),
    ]
    for name, heading, digits in (
        ("class_count", "Bursts" if "intensity" in here else "Means", ".0f"),
        ("class_speed", "Speed", ".2f"),
        ("intensity", "Intensity", ".1f"),
        ("intensity_90", "Top tenth", ".1f"),
        ("shear", "Shear", ".3f"),
        ("alpha", "α", ".1f"),
    ):
        if name in here:
            rows = here[name].isel(stage=xr.DataArray(stages), speed_class=xr.DataArray(classes))
            columns.append(column(rows, heading, digits))
    return Table(f"Inflow by speed class{place}", columns)


def _by_speed(here: xr.Dataset, name: str, place: str) -> Figure:
    series = [
        Series(here["class_speed"].values[n], here[name].values[n], label, "line+points", n)
        for n, label in enumerate(_stages(here))
    ]
    y = Axis("Intensity", "%") if name == "intensity" else Axis("Shear", "1/s")
    return Figure(f"{y.label}{place}", Axis("Mean speed", "m/s"), y, series)


def _waves(result: xr.Dataset) -> Figure:
    names = {"orbital_speed": "Horizontal", "vertical_orbital_speed": "Vertical"}
    time = result["time"].values
    return Figure(
        f"Significant orbital speed{place_text(result, hub_cell(result))}",
        Axis("Time (UTC)"),
        Axis("Orbital speed", "m/s"),
        [Series(time, result[name].values, label, "points") for name, label in names.items()],
        caption="Twice the standard deviation of the waves' velocity. No extreme includes it.",
    )


def _spectra(case: xr.Dataset, title: str) -> Figure:
    labels = "Along the flow", "Across it", "Vertical"
    spectra = zip(labels, case["spectrum"].values, strict=True)
    return Figure(
        f"Spectra at the hub, {title}",
        Axis("Frequency", "Hz", log=True),
        Axis("Spectral density", "m²/s", log=True),
        [Series(case["frequency"].values, density, label) for label, density in spectra],
        caption="Free of noise and waves, and continued past the measured band at both ends.",
        hint="Export writes this case as TurbSim input.",
    )


def _inflow(case: xr.Dataset, title: str) -> Figure:
    axis, levels = vertical_axis(case)
    series = [Series(case["class_speed"].values, levels, "", "line+points")]
    return Figure(f"Profile, {title}", Axis("Mean speed", "m/s"), axis, series)
