import numpy as np
import pyqtgraph as pg
import pytest
from PySide6.QtGui import QImage
from tidewright.widgets.basics import theme
from tidewright.widgets.plots.quick_image import QuickImage


def colours_of(item, values):
    item.setLookupTable(theme.colour_map("sequential").getLookupTable(nPts=256))
    item.setLevels((-1.0, 3.0))
    item.setImage(values, autoLevels=False)
    item.render()
    image = item.qimage.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
    return pg.functions.ndarray_from_qimage(image).copy()


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_its_colours_and_gaps_are_pyqtgraph_s(qapp, kind):
    values = np.random.default_rng(0).uniform(-2, 4, (37, 9)).astype(kind)
    values[5, :5] = np.nan, np.inf, -np.inf, -1, 3
    ours = colours_of(QuickImage(), values)
    np.testing.assert_array_equal(ours, colours_of(pg.ImageItem(axisOrder="col-major"), values))
    assert np.argwhere(ours[..., 3] == 0).tolist() == [[0, 5]]
