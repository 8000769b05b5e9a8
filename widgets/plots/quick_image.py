"""An image of values that is coloured anew in every frame of a pan."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QImage

_COLOURS = 256


class QuickImage(pg.ImageItem):
    """Values as (across, up). pyqtgraph takes several times as long where many of them are NaN."""

    def __init__(self) -> None:
        super().__init__(axisOrder="col-major")

    def render(self) -> None:
        values, table = self.image, self.lut
        is_plain = values is not None and values.ndim == 2 and values.dtype.kind == "f"
        if not (is_plain and values.size and np.shape(table) == (_COLOURS, 3)):
            super().render()
            return
        low, high = map(float, self.levels)
        places = ((values.T - low) * (_COLOURS / ((high - low) or 1))).clip(0, _COLOURS - 1)
        rgba = np.zeros((_COLOURS + 1, 4), np.uint8)  # the last is clear
        rgba[:-1, :3], rgba[:-1, 3] = table, 255
        index = np.fmin(places, _COLOURS).astype(np.intp, order="C")  # fmin passes over NaN
        pixels = rgba.view(np.uint32)[:, 0].take(index)
        width, height = values.shape
        image = QImage(pixels.data, width, height, QImage.Format.Format_RGBA8888_Premultiplied)
        self.qimage = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
        self._renderRequired = self._unrenderable = False
