"""Lines and dots that follow the theme and draw only what the screen can show."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen

from ..basics import theme

Colour = int | str
"""An index into the theme's series palette (-1 is grey), or the name of one of its colours."""
Drawing = Callable[[QPainter], None]

_MOST_SMOOTH_POINTS = 1500
_MOST_SMOOTH_WIDTHS = 8
"""How far a thin line may rise and fall, in widths of its plot, before it counts as noise."""
_MOST_SEPARATE_DOTS = 3000


def themed(colour: Colour) -> str:
    colours = theme.current()
    return getattr(colours, colour) if isinstance(colour, str) else colours.series_colour(colour)


def reduce_trace(
    x: np.ndarray, y: np.ndarray, low: float, high: float, pixels: int
) -> tuple[np.ndarray, np.ndarray]:
    """The part of a trace from `low` to `high`, in at most four points to a pixel.

    `x` ascends, evenly or not. Each pixel keeps its first, least, greatest and last value.
    So every spike stays, and so does every run of NaN that reaches the edge
    of a pixel, while scattered NaN cannot erase the line. One point beyond each end is kept.
    """
    part = slice(max(np.searchsorted(x, low) - 1, 0), np.searchsorted(x, high, "right") + 1)
    x, y = x[part], y[part]
    if x.size <= 4 * pixels:
        return x, y
    edges = np.searchsorted(x, np.linspace(low, high, pixels + 1))
    firsts = np.unique(np.r_[0, edges[edges < x.size], x.size - 1])
    lasts = np.r_[firsts[1:], x.size] - 1
    middle = (x[firsts] + x[lasts]) / 2
    least, greatest = np.fmin.reduceat(y, firsts), np.fmax.reduceat(y, firsts)
    return (
        np.column_stack([x[firsts], middle, middle, x[lasts]]).ravel(),
        np.column_stack([y[firsts], least, greatest, y[lasts]]).ravel(),
    )


def rise_and_fall(y: np.ndarray) -> float:
    """The sum of a trace's steps up and down, but for those into and out of its gaps."""
    return float(np.fmax(np.abs(y[1:] - y[:-1]), 0).sum())


class Frame(NamedTuple):
    """A plot's area in pixels, and how positions on its axes map to them."""

    width: float
    height: float
    scale: tuple[float, float]
    shift: tuple[float, float]
    ratio: float
    """Dots of the screen or printer to a pixel."""

    def pixels(self, x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
        return x * self.scale[0] + self.shift[0], y * self.scale[1] + self.shift[1]

    def holds(self, across: np.ndarray, down: np.ndarray, margin: float = 0) -> np.ndarray:
        inside = (across >= -margin) & (across <= self.width + margin)
        return inside & (down >= -margin) & (down <= self.height + margin)

    @property
    def dots(self) -> tuple[int, int]:
        """The rows and columns of an image that covers it."""
        return int(self.height * self.ratio) + 1, int(self.width * self.ratio) + 1

    def showing(self, image: QImage) -> Drawing:
        place = QRectF(0, 0, image.width() / self.ratio, image.height() / self.ratio)
        return lambda painter: painter.drawImage(place, image)

    def flattened(self, drawing: Drawing) -> Drawing:
        image = QImage(*self.dots[::-1], QImage.Format.Format_ARGB32_Premultiplied)
        image.fill(0)
        with QPainter(image) as painter:
            painter.scale(self.ratio, self.ratio)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            drawing(painter)
        return self.showing(image)


class Marks(pg.GraphicsObject):
    """Data drawn in pixels, prepared once for each view.

    pyqtgraph's own items draw in data units with cosmetic pens. On paper that gives hairlines, and
    SVG has too few digits for seconds since 1970.
    """

    still = False
    """Keeps it as an image, for data that seldom change beside something that often does."""

    def __init__(self) -> None:
        super().__init__()
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self._prepared: tuple[object, Drawing] | None = None

    def prepare(self, frame: Frame) -> Drawing:
        raise NotImplementedError

    def redraw(self) -> None:
        self._prepared = None
        self.update()

    def frame(self) -> Frame:
        box, widget = self.getViewBox(), self.getViewWidget()
        box.updateMatrix()
        to, size = box.childGroup.transform(), box.size()
        ratio = getattr(widget, "print_ratio", None) or widget.devicePixelRatioF()
        return Frame(size.width(), size.height(), (to.m11(), to.m22()), (to.dx(), to.dy()), ratio)

    def dataBounds(self, ax: int, frac: float = 1.0, orthoRange: Any = None) -> Any:
        return None, None

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def viewTransformChanged(self) -> None:
        self.prepareGeometryChange()
        super().viewTransformChanged()

    def paint(self, painter: QPainter, *_: Any) -> None:
        frame, colours = self.frame(), theme.current()
        if self._prepared is None or self._prepared[0] != (frame, colours):
            drawing = self.prepare(frame)
            if self.still and not getattr(self.getViewWidget(), "print_ratio", None):
                drawing = frame.flattened(drawing)
            self._prepared = (frame, colours), drawing
        painter.save()
        painter.scale(1 / frame.scale[0], 1 / frame.scale[1])
        painter.translate(-frame.shift[0], -frame.shift[1])
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._prepared[1](painter)
        painter.restore()


class _Points(Marks):
    def __init__(self, colour: Colour) -> None:
        super().__init__()
        self.colour = colour
        self.x_values = self.y_values = np.empty(0)
        self.setFlag(self.GraphicsItemFlag.ItemHasNoContents)

    def set_data(self, x: Any, y: Any) -> None:
        """Show these points. `x` is in seconds on a date axis. NaN is a gap."""
        x, y = np.asarray(x, float), np.asarray(y, float)
        if not (x.size or self.x_values.size):
            return
        self.x_values, self.y_values = x, np.where(np.isfinite(x) & np.isfinite(y), y, np.nan)
        self.redraw()
        self.setFlag(self.GraphicsItemFlag.ItemHasNoContents, not x.size)  # Qt then passes it by
        self.informViewBoundsChanged()

    def dataBounds(self, ax: int, frac: float = 1.0, orthoRange: Any = None) -> Any:
        values = (self.x_values, self.y_values)[ax][np.isfinite(self.y_values)]
        return (values.min(), values.max()) if values.size else (None, None)


class Trace(_Points):
    """A line, broken at NaN. A value alone between two gaps shows as a dot."""

    def __init__(self, colour: Colour = 0, dashed: bool = False, width: float = 1.6) -> None:
        super().__init__(colour)
        self._style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        self._width = width
        self._ascending = True

    def set_data(self, x: Any, y: Any) -> None:
        super().set_data(x, y)
        self._ascending = bool((self.x_values[1:] >= self.x_values[:-1]).all())

    def shown(self, frame: Frame) -> tuple[np.ndarray, np.ndarray]:
        """The points that are drawn."""
        x, y = self.x_values, self.y_values
        if self._ascending:
            low, high = self.getViewBox().viewRange()[0]
            x, y = reduce_trace(x, y, low, high, max(frame.dots[1], 100))
        across, down = frame.pixels(x, y)
        if not self._ascending and x.size > _MOST_SMOOTH_POINTS:
            across, down = np.round(across * frame.ratio), np.round(down * frame.ratio)
        moved = np.ones(x.size, bool)
        moved[1:] = (across[1:] != across[:-1]) | (down[1:] != down[:-1])
        return x[moved], y[moved]

    def prepare(self, frame: Frame) -> Drawing:
        across, down = frame.pixels(*self.shown(frame))
        known = np.concatenate(([False], np.isfinite(down), [False]))
        alone = np.flatnonzero(known[1:-1] & ~known[:-2] & ~known[2:])
        colour = QColor(themed(self.colour))
        dots = _discs(across[alone], down[alone], [colour] * alone.size, 3) if alone.size else None
        path = path_through(across[known[1:-1]], down[known[1:-1]], known[2:][known[1:-1]])
        smooth = self._is_quick_to_smooth(down, frame)
        printing = bool(getattr(self.getViewWidget(), "print_ratio", None))
        pen = QPen(colour, self._width if smooth else 0.6 if printing else 0, self._style)

        def draw(painter: QPainter) -> None:
            if dots:
                dots(painter)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth or printing)
            painter.strokePath(path, pen)

        return draw

    def _is_quick_to_smooth(self, down: np.ndarray, frame: Frame) -> bool:
        """Qt is very slow to stroke a long, jagged line that is wider than one dot."""
        if down.size > _MOST_SMOOTH_POINTS:
            return False
        # Smoothing a thin line costs by its length, and does nothing for a band of noise.
        return self._width > 1 or rise_and_fall(down) < _MOST_SMOOTH_WIDTHS * frame.width


class Dots(_Points):
    """Points. A crowd is drawn as one image, in which each of them still shows."""

    def __init__(self, colour: Colour = 0, size: float = 6, shades: np.ndarray | None = None):
        """`shades` gives each point its own colour, as 0xAARRGGBB; 0 draws it hollow."""
        super().__init__(colour)
        self._size, self._shades = size, shades

    def prepare(self, frame: Frame) -> Drawing:
        across, down = frame.pixels(self.x_values, self.y_values)
        shown = frame.holds(across, down, 0.5)
        across, down = across[shown], down[shown]
        colour = QColor(themed(self.colour))
        colour.setAlphaF(0.55 if self.x_values.size > 300 else 1)
        shades = None if self._shades is None else self._shades[shown]
        if across.size > _MOST_SEPARATE_DOTS:
            return frame.showing(self._crowd(frame, across, down, colour, shades))
        if shades is None:
            return _discs(across, down, [colour] * across.size, self._size)
        colours = [QColor.fromRgba(shade) if shade else None for shade in shades.tolist()]
        return _discs(across, down, colours, self._size)

    def _crowd(
        self, frame: Frame, across: Any, down: Any, colour: QColor, shades: np.ndarray | None
    ) -> QImage:
        rows, columns = frame.dots
        row = np.clip((down * frame.ratio).astype(int), 0, rows - 1)
        cell = row * columns + np.clip((across * frame.ratio).astype(int), 0, columns - 1)
        radius = self._size * frame.ratio / 2
        if shades is None:
            counts = np.minimum(np.bincount(cell, minlength=rows * columns), 16).astype(np.uint16)
            layers = np.minimum(_spread(counts.reshape(rows, columns), radius, np.add), 16)
            opacity = np.round(255 * (1 - (1 - colour.alphaF()) ** np.arange(17)))
            argb = (opacity.astype(np.uint32) << 24 | colour.rgb() & 0xFFFFFF)[layers]
        else:
            last = np.zeros(rows * columns, np.int32)
            last[cell] = np.arange(1, cell.size + 1)
            # Too small to be hollow, a point with no value is a faint grey.
            faint = QColor(themed(-1)).rgb() & 0x60FFFFFF
            table = np.r_[0, np.where(shades, shades, faint)].astype(np.uint32)
            argb = table[_spread(last.reshape(rows, columns), radius, np.maximum)]
        return QImage(argb.data, columns, rows, QImage.Format.Format_ARGB32).copy()


class Crosshair(Marks):
    """Dotted lines through a point. Either of its coordinates may be NaN, for one line alone."""

    def __init__(self) -> None:
        super().__init__()
        self.point: tuple[float, float] = (np.nan, np.nan)

    def move_to(self, x: float, y: float) -> None:
        if not np.array_equal(self.point, (x, y), equal_nan=True):
            self.point = x, y
            self.redraw()

    def prepare(self, frame: Frame) -> Drawing:
        across, down = map(float, frame.pixels(*self.point))
        lines = [QLineF(across, 0, across, frame.height)] * (0 <= across <= frame.width)
        lines += [QLineF(0, down, frame.width, down)] * (0 <= down <= frame.height)
        pen = QPen(QColor(theme.current().foreground), 1, Qt.PenStyle.DotLine)
        pen.setCosmetic(True)

        def draw(painter: QPainter) -> None:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            painter.setPen(pen)
            painter.drawLines(lines)

        return draw


def path_through(across: np.ndarray, down: np.ndarray, joined: np.ndarray) -> QPainterPath:
    """`joined` says whether each point leads on to the next."""
    if not across.size:
        return QPainterPath()
    connect = "all" if joined[:-1].all() else joined.astype(np.int32)  # the first is quicker
    return pg.arrayToQPath(across, down, connect=connect, finiteCheck=False)


def _spread(grid: np.ndarray, radius: float, combine: np.ufunc) -> np.ndarray:
    """Each cell combined with those within `radius` of it."""
    reach, (rows, columns) = int(radius), grid.shape
    padded, spread = np.pad(grid, reach), np.zeros_like(grid)
    for row, column in np.ndindex(2 * reach + 1, 2 * reach + 1):
        if np.hypot(row - reach, column - reach) <= radius:
            combine(spread, padded[row : row + rows, column : column + columns], out=spread)
    return spread


def _discs(across: Any, down: Any, colours: Sequence[QColor | None], size: float) -> Drawing:
    centres = list(map(QPointF, across.tolist(), down.tolist()))
    outline = QPen(QColor(theme.current().muted), 1)

    def draw(painter: QPainter) -> None:
        last: object = draw
        for centre, colour in zip(centres, colours, strict=True):
            if colour is not last:
                painter.setPen(outline if colour is None else Qt.PenStyle.NoPen)
                painter.setBrush(Qt.BrushStyle.NoBrush if colour is None else colour)
                last = colour
            painter.drawEllipse(centre, size / 2, size / 2)

    return draw
