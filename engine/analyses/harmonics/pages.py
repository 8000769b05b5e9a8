"""The tables and figures of a harmonic analysis."""

import numpy as np
import xarray as xr

from ...core.figures import Axis, Column, Figure, Page, Series, Table
from ...science.frames.flow import turn
from ...science.missing import ratio
from ...science.tides.series import with_gaps
from ...science.tides.spectra import BANDS
from ..shared.cells import cell_columns, place_text, vertical_axis
from ..shared.tides.ellipses import ellipse_figure, ellipse_series, parameter_columns, size_of
from ..shared.tides.inference import PAIRS

_DRAWN = 5
_BARS = 12
_NAMED = 6
_MAIN = ("M2", "S2", "N2", "K1", "O1")
"""The constituents that a reader looks for at any site."""
_HIGHEST_SHOWN = 12.0  # Cycles a day.
_FORMS = {
    "ellipse": ("the current", "Velocity toward flood"),
    "principal_axis": ("principal axis", "Velocity toward flood"),
    "signed_speed": ("signed speed", "Speed, flood positive"),
    "sea_level": ("sea level", "Sea level"),
}
"""What the constituents are of, and what the series shows."""


def present(result: xr.Dataset, cell: int) -> list[Page]:
    pages = [Page("Constituents", [_constituents(result, cell)])]
    if "major" in result:
        figures = [_ellipses(result, cell), _amplitudes(result, cell, _BARS // 2)]
        pages.append(Page("Ellipses", figures))
    else:
        pages.append(Page("Amplitudes", [_amplitudes(result, cell, _BARS)]))
    if result.sizes["cell"] > 1:
        pages.append(Page("Profiles", _profiles(result, cell)))
    pages.append(Page("Fit and residual", _series(result, cell)))
    if "band" in result.dims:
        pages.append(Page("Spectra", [_spectra(result, cell), _bands(result, cell)]))
    if "p1_ratio" in result or "k2_ratio" in result:
        pages.append(Page("P1 and K2", _ratios(result), ()))
    if result.sizes["cell"] > 1:
        pages.append(Page("All cells", [_all_cells(result)]))
    return pages


def _unit(result: xr.Dataset) -> str:
    return size_of(result)[1].unit


def _by_size(result: xr.Dataset, cell: int) -> xr.Dataset:
    """One cell's constituents, the largest first; none if it has no result."""
    here = result.isel(cell=cell)
    size = here[size_of(result)[0]].values
    return here.isel(constituent=np.argsort(-size)[: np.isfinite(size).sum()])


def _leading(result: xr.Dataset, cell: int, count: int) -> xr.Dataset:
    """The largest significant constituents, and the largest of all in any case."""
    here = _by_size(result, cell)
    keep = here["significant"].values > 0
    keep[:1] = True
    return here.isel(constituent=np.flatnonzero(keep)[:count])


def _left_out(result: xr.Dataset, cell: int, count: int) -> str:
    """Why large constituents, and the main ones, are not among those of `_leading`; else empty."""
    here, shown = _by_size(result, cell), _leading(result, cell, count)["constituent"].values
    is_clear = dict(
        zip(here["constituent"].values.tolist(), here["significant"].values > 0, strict=True)
    )
    if not is_clear:
        return ""
    # Short of `count`, any that was fitted could have had a place.
    reach = count if len(shown) < count else list(is_clear).index(shown[-1])
    missed = [
        name for name in dict.fromkeys([*_MAIN, *list(is_clear)[:reach]]) if name not in shown
    ]
    reasons = {
        f"Left out as not clear of the noise (SNR of {result.attrs['min_snr']:g} or less)": [
            name for name in missed if name in is_clear and not is_clear[name]
        ],
        "Smaller than these": [name for name in missed if is_clear.get(name)],
        "Not fitted, being unresolved or not chosen": [n for n in missed if n not in is_clear],
    }
    return "".join(f" {reason}: {_listed(names)}." for reason, names in reasons.items() if names)


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)


def _fit_caption(result: xr.Dataset, cell: int) -> str:
    here = result.isel(cell=cell)
    if here["rms_residual"].isnull():
        return "This cell has no result; the findings say why."
    caption = f"RMS residual {float(here['rms_residual']):.3f} {_unit(result)}"
    if here["variance_explained"].notnull():
        caption += f"; {float(here['variance_explained']):.1f}% of the variance explained"
    return caption + "."


def _constituents(result: xr.Dataset, cell: int) -> Table:
    here, unit = _by_size(result, cell), _unit(result)
    names = zip(here["constituent"].values, here["inferred"].values, strict=True)
    columns = [
        Column("Name", [f"{name} (inferred)" if tied else str(name) for name, tied in names]),
        Column("Period", 1 / here["frequency"].values, "h", ".2f"),
        *parameter_columns(here, unit),
    ]
    min_snr = result.attrs["min_snr"]
    columns.append(Column("SNR", here["snr"].values, "", ",.1f", f"Significant above {min_snr:g}"))

    caption = [f"{result.attrs['start']} to {result.attrs['end']} UTC.", _fit_caption(result, cell)]
    if count := here.sizes["constituent"]:
        caption.append(f"{int(here['significant'].sum())} of {count} have SNR above {min_snr:g}.")
        if "form_factor" in here and here["form_factor"].notnull():
            caption.append(f"Form factor {float(here['form_factor']):.2f}.")
        caption.append("± is the 95% interval; phases are Greenwich lags.")
        if "major" in here:
            caption.append("Inclination is anticlockwise from east.")
        elif "principal_axis" in here:
            caption.append(f"Positive is toward {float(here['principal_axis']):.0f}°.")
    subject = _FORMS[result.attrs["form"]][0]
    return Table(f"Constituents of {subject}{place_text(result, cell)}", columns, " ".join(caption))


def _ellipses(result: xr.Dataset, cell: int) -> Figure:
    here = _leading(result, cell, _DRAWN)
    series = [
        ellipse_series(here.sel(constituent=name), label=str(name), colour=colour)
        for colour, name in enumerate(here["constituent"].values)
    ]
    place = place_text(result, cell).removeprefix(", ").capitalize()
    caption = f"{place}{'.' * bool(place)}{_left_out(result, cell, _DRAWN)}".strip()
    return ellipse_figure("Tidal ellipses", series, caption)


def _amplitudes(result: xr.Dataset, cell: int, count: int) -> Figure:
    here, (size, scale) = _leading(result, cell, count), size_of(result)
    names = tuple(map(str, here["constituent"].values))
    errors = here[f"{size}_interval"].values
    bars = Series(np.arange(len(names)), here[size].values, style="bars", y_error=errors)
    caption = "With 95% intervals." if names else _fit_caption(result, cell)
    caption += _left_out(result, cell, count)
    x = Axis("Constituent", names=names)
    return Figure("Largest constituents", x, scale, [bars], caption=caption)


def _profiles(result: xr.Dataset, cell: int) -> list[Figure]:
    if result["rms_residual"][cell].isnull():
        cell = int(np.nanargmax(result["samples"].where(result["rms_residual"].notnull())))
    y, position = vertical_axis(result)
    size, scale = size_of(result)
    sizes, phases = [], []
    for colour, name in enumerate(_leading(result, cell, _DRAWN)["constituent"].values):
        one = result.sel(constituent=name)
        phase = one["phase"].values
        if "inclination" in one:
            # An axis near east-west flips between 0° and 180°, and takes the phase with it.
            inclination = one["inclination"].values
            phase = phase + 180 * (np.abs(inclination - inclination[cell]) > 90)
        lag = np.where(one["significant"].values, turn(phase, phase[cell]), np.nan)
        values, interval = one[size].values, one[f"{size}_interval"].values
        sizes.append(Series(values, position, str(name), "line+points", colour, interval))
        phases.append(Series(lag, position, f"{name}, {phase[cell]:.0f}°", "line+points", colour))
    x = Axis(f"Lag behind cell {int(result['cell'][cell])}", "°")
    left_out = _left_out(result, cell, _DRAWN)
    caption = "Where significant. The legend gives that cell's phase."
    return [
        Figure("Amplitude", scale, y, sizes, caption=f"With 95% intervals.{left_out}"),
        Figure("Phase", x, y, phases, caption=caption),
    ]


def _series(result: xr.Dataset, cell: int) -> list[Figure]:
    time, observed, fitted = with_gaps(
        result["time"].values, *(result[name].values[:, cell] for name in ("observed", "fitted"))
    )
    x, unit = Axis("Time", "UTC"), _unit(result)
    stride = result.attrs["series_stride"]
    return [
        Figure(
            f"Data and fit{place_text(result, cell)}",
            x,
            Axis(_FORMS[result.attrs["form"]][1], unit),
            [Series(time, observed, "Data", colour=-1), Series(time, fitted, "Fit", colour=0)],
            caption=f"One sample in {stride} is drawn; the fit used all." if stride > 1 else "",
        ),
        Figure(
            "Residual",
            x,
            Axis("Data minus fit", unit),
            [Series(time, observed - fitted, colour=1)],
            caption=_fit_caption(result, cell),
        ),
    ]


def _squared_unit(result: xr.Dataset) -> str:
    return "m²" if result.attrs["form"] == "sea_level" else "m²/s²"


def _spectra(result: xr.Dataset, cell: int) -> Figure:
    here = result.isel(cell=cell).sel(cycles_a_day=slice(0, _HIGHEST_SHOWN))
    frequency = here["cycles_a_day"].values
    return Figure(
        f"Spectra{place_text(result, cell)}",
        Axis("Frequency", "cycles a day"),
        Axis("Density", f"{_squared_unit(result)} × day", log=True),
        [
            Series(frequency, here["observed_spectrum"].values, "Data", colour=0),
            Series(frequency, here["residual_spectrum"].values, "Residual", colour=1),
        ],
        caption=f"Hamming windows of {1 / frequency[0]:.1f} days, overlapping by half or more.",
    )


def _bands(result: xr.Dataset, cell: int) -> Table:
    unit = _squared_unit(result)
    data, left = (result[f"{n}_band_variance"].values[:, cell] for n in ("observed", "residual"))
    return Table(
        "Variance in the tidal bands",
        [
            Column("Band", [name.capitalize() for name in BANDS]),
            Column("Cycles a day", [f"{low:.2f} to {high:.2f}" for low, high in BANDS.values()]),
            Column("Data", data, unit, ".3g"),
            Column("Residual", left, unit, ".3g"),
            Column("Left", 100 * ratio(left, data), "%", ".2f"),
        ],
        "" if np.isfinite(data).all() else "These take 14 days of data, at most 5 h apart.",
    )


def _ratios(result: xr.Dataset) -> list[Table | Figure]:
    ratios, lags = (
        [result[key] for name in PAIRS if (key := f"{name.lower()}_{part}") in result]
        for part in ("ratio", "lag")
    )
    caption = "Measured in this record."
    if result["inferred"].any():
        caption = "As used for inference; not measured in this record."
    if result.sizes["cell"] == 1:
        columns = [Column(each.long_name, each.values) for each in ratios]
        columns += [Column(each.long_name, each.values, "°", ".1f") for each in lags]
        return [Table("P1 and K2 against their neighbours", columns, caption)]
    y, position = vertical_axis(result)
    return [
        Figure(
            x.label,
            x,
            y,
            [Series(v.values.round(6), position, v.long_name, "line+points") for v in variables],
            caption=caption,
        )
        for x, variables in ((Axis("Amplitude ratio"), ratios), (Axis("Phase lag", "°"), lags))
    ]


def _all_cells(result: xr.Dataset) -> Table:
    m2, unit = result.sel(constituent="M2"), _unit(result)
    columns = [*cell_columns(result), Column("M2", m2[size_of(result)[0]].values, unit)]
    if "inclination" in m2:
        columns.append(Column("Incl.", m2["inclination"].values, "°", ".1f", "Of M2"))
    columns += [
        Column("Phase", m2["phase"].values, "°", ".1f", "Of M2"),
        Column("Explained", result["variance_explained"].values, "%", ".1f", "Of the variance"),
        Column("Residual", result["rms_residual"].values, unit, help="RMS"),
        Column("Data", result["coverage"].values, "%", ".0f", "Share of the averages with data"),
    ]
    caption = "Where the inclination wraps between 180° and 0°, the phase jumps by 180° with it."
    return Table(
        "M2 and the quality of the fit, by cell", columns, caption if "major" in m2 else ""
    )
