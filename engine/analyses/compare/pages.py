"""The tables, maps and figures that compare deployments."""

import numpy as np
import xarray as xr

from ...core.figures import Axis, Column, Figure, Page, Series, Table
from ...core.times import to_time
from ...science.frames.positions import to_metres
from ...science.frames.rotation import components
from ...science.tides.series import with_gaps
from ..analysis import Control
from ..shared.cells import level_column
from ..shared.metrics.variables import METRICS, PROFILED, shown_metrics
from ..shared.seabed import over_seabed
from ..shared.tides.ellipses import ellipse_map, ellipse_series

MAPPED = (
    "mean_power_density",
    "mean_speed",
    "max_sustained_speed",
    "speed_asymmetry",
    "power_asymmetry",
    "direction_asymmetry",
    "direction_spread",
)
_EAST, _NORTH = Axis("East", "m"), Axis("North", "m")


def controls(_result: xr.Dataset) -> list[Control]:
    return [Control("metric", [METRICS[name].label for name in MAPPED])]


def present(result: xr.Dataset, mapped: str) -> list[Page]:
    pages = [Page("Metrics", [_metrics(result)], ())]
    placed = result.isel(site=(result["latitude"] + result["longitude"]).notnull().values)
    pages.append(Page("Deployments", [_deployments(result)], ()))
    if placed.sizes["site"] > 1:
        pages.append(Page("Distances", [_distances(placed)], ()))
    if placed.sizes["site"]:
        pages.append(Page("Map", [over_seabed(_map(placed, mapped), result)]))
    if placed["m2_major"].notnull().any():
        pages.append(Page("M2 ellipses", [over_seabed(_ellipses(placed), result)], ()))
    if (result["profile_mean_speed"].count("level") > 1).any():
        pages.append(Page("Profiles", _profiles(result), ()))
    if result["sea_level"].notnull().any():
        pages.append(Page("Sea level", [_sea_level(result)], ()))
    return pages


def _names(result: xr.Dataset) -> tuple[str, ...]:
    return tuple(map(str, result["site"].values))


def _metrics(result: xr.Dataset) -> Table:
    rows = [level_column("Height above seabed", result["height"].values)]
    rows += [
        Column(m.label, result[n].values, m.unit, m.format)
        for n, m in shown_metrics(result).items()
    ]
    if "water_density" in result:  # Older results lack it.
        rows.append(Column("Water density", result["water_density"].values, "kg/m³", ".1f"))
    return Table("Site metrics at hub height", _by_site(result, "Metric", rows))


def _by_site(result: xr.Dataset, heading: str, rows: list[Column]) -> list[Column]:
    columns = [Column(n, [row.text(i) for row in rows]) for i, n in enumerate(_names(result))]
    return [Column(heading, [row.title for row in rows]), *columns]


def _deployments(result: xr.Dataset) -> Table:
    rows = [
        Column("From", [str(time)[:10] for time in result["start"].values]),
        Column("To", [str(time)[:10] for time in result["end"].values]),
        Column("Data", result["days"].values, "days", ".1f"),
        level_column("Depth", result["water_depth"].values),
        Column("Cell size", result["cell_size"].values, "m", ".2f"),
        Column("Interval", result["interval"].values, "s", ".4g"),
        Column("Expected noise", result["expected_noise"].values, "m/s"),
        Column("Measured noise", result["measured_noise"].values, "m/s"),
    ]
    return Table(
        "Deployments",
        _by_site(result, "Deployment", rows),
        "Expected noise is as entered. Measured noise is the scatter of one component between "
        "samples near the hub, in the slowest flow; turbulence adds to it.",
    )


def _positions(placed: xr.Dataset, origin: int = 0) -> tuple[np.ndarray, tuple[float, float]]:
    """East + i north of one of the sites, in metres, and that site's position."""
    latitude, longitude = placed["latitude"].values, placed["longitude"].values
    centre = float(latitude[origin]), float(longitude[origin])
    east, north = to_metres(latitude, longitude, *centre)
    return east + 1j * north, centre


def _distances(placed: xr.Dataset) -> Table:
    columns = [
        Column(name, np.abs(_positions(placed, site)[0]), format=".0f")
        for site, name in enumerate(_names(placed))
    ]
    return Table("Distances in metres", [Column("Site", _names(placed)), *columns])


def _map(placed: xr.Dataset, mapped: str) -> Figure:
    (at, origin), metric = _positions(placed), METRICS[mapped]
    series = []
    for colour, stage in enumerate(("flood", "ebb"), start=1):
        east, north = components(placed[f"{stage}_speed"].values, placed[f"{stage}_axis"].values)
        if (known := np.isfinite(east)).any():
            x, y, label = at.real[known], at.imag[known], f"Mean {stage}"
            series.append(
                Series(x, y, label, "arrows", colour, east=east[known], north=north[known])
            )
    values = placed[mapped].values
    series.append(Series(at.real, at.imag, "", "points", names=_names(placed), values=values))
    return Figure(
        f"{metric.label} at hub height",
        _EAST,
        _NORTH,
        series,
        equal_aspect=True,
        scale=Axis(metric.label, metric.unit),
        origin=origin,
    )


def _ellipses(placed: xr.Dataset) -> Figure:
    at, origin = _positions(placed)
    major = placed["m2_major"].values
    metres = float(f"{max(np.abs(at[:, None] - at).max(), 100) / 5 / np.nanmax(major):.1g}")
    series = []
    for site in np.flatnonzero(np.isfinite(major)):
        label = f"{_names(placed)[site]}, {major[site]:.2f} m/s"
        one = placed.isel(site=site)
        series.append(ellipse_series(one, "m2_", at[site], metres, label=label, colour=int(site)))
    series.append(Series(at.real, at.imag, "", "points", -1, names=_names(placed)))
    return ellipse_map(
        "M2 ellipses at hub height",
        series,
        origin,
        f"1 m/s is drawn as {metres:g} m. The legend gives semi-major axes. Records of "
        "under 14.8 days have no ellipse; under 27.6 days, M2 rests on a usual ratio of N2 to it.",
    )


def _profiles(result: xr.Dataset) -> list[Figure]:
    heights = result["profile_height"].values
    return [
        Figure(
            METRICS[name].label,
            Axis("Speed" if name == "mean_speed" else "Power density", METRICS[name].unit),
            Axis("Height", "m"),
            [
                Series(values, heights[site], _names(result)[site], "line+points", site)
                for site, values in enumerate(result[f"profile_{name}"].values)
                if np.isfinite(values).any()
            ],
            caption="Cells with gaps, as near the surface, are left out.",
        )
        for name in PROFILED
    ]


def _sea_level(result: xr.Dataset) -> Figure:
    series = []
    for site, name in enumerate(_names(result)):
        day, level = result["sea_level_day"].values[site], result["sea_level"].values[site]
        if np.isfinite(level).sum() > 1:
            known = np.isfinite(day)
            time = to_time(np.round(day[known] * 86_400)).astype("datetime64[ns]")
            time, level = with_gaps(time, level[known])
            series.append(Series(time, level, name, "line", site))
    return Figure("Sea level about its mean", Axis("Time", "UTC"), Axis("Sea level", "m"), series)
