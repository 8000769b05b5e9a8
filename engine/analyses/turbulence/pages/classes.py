"""Mean spectra and structure functions by class of speed or height, beside their mean flow.

These are figures 3.3 to 3.5 of Guerra Paris (2018).
"""

import dataclasses
from collections.abc import Iterator

import numpy as np
import xarray as xr

from ....core.figures import Axis, Figure, Page, Series
from ....science.missing import known_mean
from ...shared.cells import vertical_axis
from ...shared.turbulence.plots import FREQUENCY
from .spectra import DENSITY, SEPARATION, STRUCTURE, mean_spectrum, wave_band, with_slope
from .view import View, in_stage, page_of

BY_SPEED, BY_HEIGHT = "Spectra by speed", "Spectra by level, at peak flow"
ALONG_BEAM = "Structure functions by speed"
_STAGES = "ebb", "flood"
_CLASS_WIDTH = 0.5
_MOST_HEIGHTS = 5
_SPEED = Axis("Speed", "m/s")


def groupings(result: xr.Dataset) -> list[str]:
    has_spectra, has_cells = "spectrum" in result, result.sizes["cell"] > 1
    wanted = has_spectra, has_spectra and has_cells, "structure_function" in result
    return [
        name for name, has in zip((BY_SPEED, BY_HEIGHT, ALONG_BEAM), wanted, strict=True) if has
    ]


def classes(view: View, grouping: str) -> Page:
    if grouping == BY_HEIGHT:
        pairs = [_by_height(view, stage) for stage in _STAGES]
        return page_of("Classes", [*sum(zip(*pairs, strict=True), ())], "grouping", "component")
    by_speed = _spectra if grouping == BY_SPEED else _structure
    figures = [by_speed(view, stage) for stage in _STAGES]
    if view.first.sizes["cell"] > 1:
        figures += [_profiles(view, stage) for stage in _STAGES]
    return page_of("Classes", figures, "grouping", "cell", *["component"] * (grouping == BY_SPEED))


def _speed_classes(cell: xr.Dataset, stage: str) -> Iterator[tuple[str, np.ndarray, int]]:
    """Each class's label, bursts and colour, which is the same for ebb and flood."""
    classes = np.where(in_stage(cell, stage), cell["speed"].values // _CLASS_WIDTH, np.nan)
    for number in np.unique(classes[np.isfinite(classes)]).astype(int).tolist():
        label = f"{number * _CLASS_WIDTH:g}–{(number + 1) * _CLASS_WIDTH:g} m/s"
        yield label, classes == number, number


def _class_spectra(cell: xr.Dataset, stage: str, component: str) -> list[Series]:
    return [
        line
        for label, bursts, colour in _speed_classes(cell, stage)
        for line in mean_spectrum(cell, bursts, component, label, colour)
    ]


def _in_grey(lines: list[Series], name: str) -> list[Series]:
    """Another deployment's, with one entry in the legend."""
    return [
        dataclasses.replace(line, label="" if place else name, style="line", colour=-1)
        for place, line in enumerate(lines)
    ]


def _spectra(view: View, stage: str) -> Figure:
    (_, first), *others = view.at_level()
    own, behind, caption = _class_spectra(first, stage, view.component), [], ""
    for name, cell in others:
        component = "w" if view.component == "beam" and "shear_u" not in cell else view.component
        lines = _class_spectra(cell, stage, component)
        if "shear_u" in cell or not lines:
            behind += _in_grey(lines, name)
            continue
        frequency, levels = lines[0].x, np.array([line.y for line in lines])
        outline = np.r_[np.fmin.reduce(levels), np.fmax.reduce(levels)[::-1]]
        behind.append(Series(np.r_[frequency, frequency[::-1]], outline, "", "area", -1))
        mean = mean_spectrum(cell, in_stage(cell, stage), component, name, -1)
        behind += [dataclasses.replace(line, style="line") for line in mean]
        caption += f"Grey band: the classes of {name}. "
    series = with_slope(own)
    series = wave_band(first, in_stage(first, stage), series) + behind + series if own else []
    return Figure(f"{stage.capitalize()}{view.place}", FREQUENCY, DENSITY, series, caption=caption)


def _class_structures(cell: xr.Dataset, stage: str) -> list[Series]:
    series = []
    for label, bursts, colour in _speed_classes(cell, stage) if "separation" in cell else ():
        mean = known_mean(cell["structure_function"].values[bursts], axis=0)
        if np.isfinite(mean).any():
            series.append(Series(cell["separation"].values, mean, label, "line+points", colour))
    return series


def _structure(view: View, stage: str) -> Figure:
    (_, first), *others = view.at_level()
    behind = [line for name, c in others for line in _in_grey(_class_structures(c, stage), name)]
    series = behind + with_slope(_class_structures(first, stage), 2 / 3, "2/3")
    return Figure(
        f"{stage.capitalize()}, along the beam{view.place}", SEPARATION, STRUCTURE, series
    )


def _profiles(view: View, stage: str) -> Figure:
    """The mean speed of each class, and the level that the classes are of."""
    part, (axis, levels) = view.first, vertical_axis(view.first)
    series = [
        Series(known_mean(part["speed"].values[bursts], axis=0), levels, colour=colour)
        for _, bursts, colour in _speed_classes(part.isel(cell=view.cell), stage)
    ]
    if series:
        across = np.array([0, np.nanmax([line.x for line in series])])
        series.append(Series(across, levels[[view.cell] * 2], "", "dashed", -1))
    return Figure(f"Mean {stage} of each class", _SPEED, axis, series)


def _by_height(view: View, stage: str) -> tuple[Figure, Figure]:
    part, (axis, levels) = view.first, vertical_axis(view.first)
    speed = np.where(in_stage(part, stage), known_mean(part["speed"].values), 0)
    fastest = speed >= max(speed.max() - _CLASS_WIDTH, 1e-9)
    profile = known_mean(part["speed"].values[fastest], axis=0)
    usable = np.flatnonzero(np.isfinite(profile))
    spread = np.linspace(0, len(usable) - 1, min(len(usable), _MOST_HEIGHTS)).round().astype(int)
    lines, marks = [], [Series(profile, levels, colour=-1)] * bool(usable.size)
    for colour, cell in enumerate(usable[spread]):
        label = f"{levels[cell]:.3g} {axis.unit}"
        lines += mean_spectrum(part.isel(cell=cell), fastest, view.component, label, colour)
        marks.append(Series(profile[[cell]], levels[[cell]], "", "points", colour))
    title = f"Peak {stage}, by {part.attrs['vertical'] or 'cell'}"
    series = wave_band(part, fastest, lines) + with_slope(lines)
    return Figure(title, FREQUENCY, DENSITY, series), Figure(f"Peak {stage}", _SPEED, axis, marks)
