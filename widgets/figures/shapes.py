"""Filled polygons and arrows, in one colour or each in its own."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen

from ..plots.traces import Colour, Drawing, Frame, Marks, path_through, themed
from .legend import halo_pen

_MOST_SEPARATE_POLYGONS = 4000
_MOST_ARROWS = 2500
_REST_MS = 150


class Polygons(Marks):
    """`owner` numbers the polygon of each corner, in ascending order.

    `shades` has a colour for each number, as 0xAARRGGBB; 0 draws it hollow.
    """

    def __init__(
        self,
        corners: tuple[np.ndarray, np.ndarray],
        owner: np.ndarray,
        colour: int,
        opacity: float,
        shades: np.ndarray | None = None,
    ) -> None:
        super().__init__()
        self._colour, self._opacity = colour, opacity
        # Each is closed by its first corner again, and those of one colour lie together.
        firsts = np.flatnonzero(np.diff(owner, prepend=-1))
        order = np.insert(np.arange(owner.size), np.r_[firsts, owner.size][1:], firsts)
        if shades is not None:
            order = order[np.argsort(shades[owner[order]], kind="stable")]
        self._x, self._y, owner = corners[0][order], corners[1][order], owner[order]
        self._shades = None if shades is None else shades[owner]
        self._joined = np.diff(owner, append=-1) == 0
        starts = np.flatnonzero(np.diff(owner, prepend=-1))
        self._sizes = np.diff(starts, append=owner.size)
        self._extents = [
            (extreme.reduceat(self._x, starts), extreme.reduceat(self._y, starts))
            for extreme in (np.minimum, np.maximum)
        ]
        self._crowd: tuple[Frame, QImage] | None = None
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self.redraw)

    def redraw(self) -> None:
        self._crowd = None
        super().redraw()

    def prepare(self, frame: Frame) -> Drawing:
        if self._crowd is not None and self._crowd[0].ratio == frame.ratio:
            # A crowd is too slow to draw at each step of a pan, so its last image stands in.
            self._rest.start()
            return _stretched(*self._crowd, frame)
        (x0, y0), (x1, y1) = (frame.pixels(*corner) for corner in self._extents)
        in_view = (np.maximum(x0, x1) >= 0) & (np.minimum(x0, x1) <= frame.width)
        in_view &= (np.maximum(y0, y1) >= 0) & (np.minimum(y0, y1) <= frame.height)
        shown = np.repeat(in_view, self._sizes)
        across, down = frame.pixels(self._x[shown], self._y[shown])
        shades = None if self._shades is None else self._shades[shown]
        paths = list(_paths_by_colour(across, down, self._joined[shown], shades, self._colour))
        crowded = in_view.sum() > _MOST_SEPARATE_POLYGONS

        def draw(painter: QPainter) -> None:
            for path, colour in paths:
                if colour is None:
                    painter.strokePath(path, QPen(QColor(themed(-1)), 0 if crowded else 0.7))
                    continue
                fill = QColor(colour)
                fill.setAlphaF(self._opacity)
                painter.fillPath(path, fill)
                if not crowded:  # This also hides the seams between smoothed neighbours.
                    painter.strokePath(path, QPen(fill, 0.8))

        if not crowded:
            return draw
        image = QImage(*frame.dots[::-1], QImage.Format.Format_ARGB32_Premultiplied)
        image.fill(0)
        with QPainter(image) as painter:
            painter.scale(frame.ratio, frame.ratio)
            draw(painter)
        self._crowd = frame, image
        return frame.showing(image)


class ArrowScale:
    """The one length for a speed that all the arrows of a figure, and their key, share."""

    def __init__(self, speeds: np.ndarray, fastest: float = 0) -> None:
        speeds = speeds[np.isfinite(speeds)]
        self._count = max(speeds.size, 1)
        # One wild arrow must not shrink the rest to nothing.
        self.fast = fastest or (float(np.percentile(speeds, 98)) if speeds.size else 0) or 1.0

    def pixels_per_speed(self, width: float, height: float) -> float:
        room = np.sqrt(width * height / self._count)
        return float(np.clip(room, 18, max(min(width, height) / 7, 18))) / self.fast


class Arrows(Marks):
    """Arrows from points, with components to the right and up. A `halo` lifts them off colour."""

    def __init__(
        self,
        tails: tuple[np.ndarray, np.ndarray],
        components: tuple[np.ndarray, np.ndarray],
        scale: ArrowScale,
        colour: int,
        shades: np.ndarray | None = None,
        *,
        halo: bool = False,
    ) -> None:
        super().__init__()
        self._tails, self._scale, self._shades, self._halo = tails, scale, shades, halo
        # Grey would be lost against its halo.
        self._colour: Colour = "foreground" if halo and colour == -1 else colour
        self._vectors = components[0] - 1j * components[1]

    def prepare(self, frame: Frame) -> Drawing:
        across, down = frame.pixels(*self._tails)
        shown = np.flatnonzero(frame.holds(across, down, 40) & np.isfinite(self._vectors))
        if shown.size > _MOST_ARROWS:  # One to a patch of the plot, until the view zooms in.
            side = np.sqrt(frame.width * frame.height / _MOST_ARROWS)
            patches = across[shown] // side * 1e5 + down[shown] // side
            shown = shown[np.unique(patches, return_index=True)[1]]
        if self._shades is not None:
            shown = shown[np.argsort(self._shades[shown], kind="stable")]
        vectors = self._vectors[shown] * self._scale.pixels_per_speed(frame.width, frame.height)
        corners = arrow_outlines(across[shown] + 1j * down[shown], vectors)
        joined = np.ones(corners.shape, bool)
        joined[:, -1] = False
        shades = None if self._shades is None else np.repeat(self._shades[shown], corners.shape[1])
        flat = corners.ravel()
        paths = list(_paths_by_colour(flat.real, flat.imag, joined.ravel(), shades, self._colour))

        def draw(painter: QPainter) -> None:
            for path, _ in paths if self._halo else ():
                painter.strokePath(path, halo_pen(2))
            for path, colour in paths:
                if colour is None:
                    painter.strokePath(path, QPen(QColor(themed(-1)), 0.6))
                else:
                    painter.fillPath(path, colour)

        return draw


def arrow_outlines(tails: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """The corners (arrow, corner) of closed outlines. Places are pixels, as x + iy."""
    length = np.maximum(np.abs(vectors), 1.5)[:, None]
    head = np.minimum(length * 0.5, 7)
    along = length * [0, 1, 1, 1, 1, 1, 0, 0] - head * [0, 1, 1, 0, 1, 1, 0, 0]
    aside = 0.75 * np.array([1, 1, 1, 0, -1, -1, -1, 1]) + head * [0, 0, 0.3, 0, -0.3, 0, 0, 0]
    return tails[:, None] + (along + 1j * aside) * np.exp(1j * np.angle(vectors))[:, None]


def _stretched(then: Frame, image: QImage, now: Frame) -> Drawing:
    corners = np.array([(0, 0), (image.width(), image.height())]) / then.ratio
    moved = (corners - then.shift) / then.scale * now.scale + now.shift
    place = QRectF(QPointF(*moved[0]), QPointF(*moved[1]))
    return lambda painter: painter.drawImage(place, image)


def _paths_by_colour(
    across: np.ndarray,
    down: np.ndarray,
    joined: np.ndarray,
    shades: np.ndarray | None,
    plain: Colour,
) -> Iterator[tuple[QPainterPath, QColor | None]]:
    """A path for each run of equal shades."""
    if shades is None:
        shades = np.full(across.size, QColor(themed(plain)).rgba())
    starts = np.flatnonzero(np.diff(shades.astype(np.int64), prepend=-1))
    for start, end in zip(starts, np.r_[starts, shades.size][1:], strict=True):
        path = path_through(across[start:end], down[start:end], joined[start:end])
        path.setFillRule(Qt.FillRule.WindingFill)
        yield path, QColor.fromRgba(int(shades[start])) if shades[start] else None
