"""Draws a chart's image on a map, bent to the map's own metres."""

import weakref

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QBrush, QImage, QPainter, QPolygonF, QTransform

from ...engine.core.backgrounds import Chart
from ..plots.traces import Frame

_LEAST_CELL_PIXELS = 24
"""Smaller cells are merged, which moves nothing by as much as a pixel and is quicker."""
_MOST_MERGED = 8

_halvings: weakref.WeakKeyDictionary[Chart, list[QImage]] = weakref.WeakKeyDictionary()


def draw_chart(painter: QPainter, frame: Frame, chart: Chart, grid: np.ndarray) -> None:
    """`grid` is where the chart's own grid falls, in pixels as x + iy."""
    cell = max(np.abs(np.diff(grid, axis=axis)).max() for axis in (0, 1))
    step = 1
    while step < _MOST_MERGED and step * cell < _LEAST_CELL_PIXELS:
        step *= 2
    grid = grid[::step, ::step]
    corners = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=-1)
    in_view = (corners.real.max(axis=-1) > 0) & (corners.real.min(axis=-1) < frame.width)
    in_view &= (corners.imag.max(axis=-1) > 0) & (corners.imag.min(axis=-1) < frame.height)
    if not in_view.any():
        return
    image = _image_for(chart, abs(grid[0, -1] - grid[0, 0]) * frame.ratio)
    wide, high = image.width() / in_view.shape[1], image.height() / in_view.shape[0]
    brush = QBrush(image)
    painter.save()
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)  # it would show the joins
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    for row, column in np.argwhere(in_view).tolist():
        first, second, third, fourth = around = corners[row, column].tolist()
        across = (second - first + third - fourth) / (2 * wide)
        down = (fourth - first + third - second) / (2 * high)
        start = sum(around) / 4 - across * wide * (column + 0.5) - down * high * (row + 0.5)
        brush.setTransform(
            QTransform(across.real, across.imag, down.real, down.imag, start.real, start.imag)
        )
        painter.setBrush(brush)
        painter.drawPolygon(QPolygonF([QPointF(each.real, each.imag) for each in around]))
    painter.restore()


def _image_for(chart: Chart, dots_wide: float) -> QImage:
    """Halved until it is about as wide as it will be drawn, or fine lines would break up."""
    if chart not in _halvings:
        _halvings[chart] = [QImage.fromData(chart.png)]
        if _halvings[chart][0].hasAlphaChannel():
            _halvings[chart][0].convertTo(QImage.Format.Format_ARGB32_Premultiplied)
    images, level = _halvings[chart], 0
    while (image := images[level]).width() > 1.5 * dots_wide and min(
        image.width(), image.height()
    ) > 1:
        level += 1
        if level == len(images):
            any_shape, smooth = (
                Qt.AspectRatioMode.IgnoreAspectRatio,
                Qt.TransformationMode.SmoothTransformation,
            )
            images.append(image.scaled(image.width() // 2, image.height() // 2, any_shape, smooth))
    return image
