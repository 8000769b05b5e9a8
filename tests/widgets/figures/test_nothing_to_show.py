import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPdfWriter
from tidewright.engine.core.figures import Axis, Column, Figure, Image, Series, Table
from tidewright.widgets.figures.table import NOTHING_TO_LIST, TableView
from tidewright.widgets.figures.view import NOTHING_TO_SHOW, FigureView, paint_figure

X, Y = Axis("East", "m"), Axis("North", "m")
SOME, NONE = np.arange(3.0), np.full(3, np.nan)
FULL = Figure("Full", X, Y, [Series(SOME, SOME)])
EMPTY = {
    "no series": Figure("", X, Y),
    "gaps": Figure("", X, Y, [Series(SOME, NONE, "Flood")]),
    "no times": Figure("", X, Y, [Series(np.full(3, np.datetime64("NaT", "s")), SOME)]),
    "a guide alone": Figure("", X, Y, [Series(SOME, SOME, "", "dashed", -1)]),
    "off a log axis": Figure("", X, Axis("Power", log=True), [Series(SOME, -SOME)]),
    "blank image": Figure("", X, Y, image=Image(SOME, SOME, np.outer(NONE, NONE), Axis("Speed"))),
}


class Recorder(QPainter):
    def __init__(self, device):
        super().__init__(device)
        self.words = []

    def drawText(self, *arguments):
        self.words.append(arguments[-1])
        super().drawText(*arguments)


@pytest.mark.parametrize("kind", EMPTY)
def test_words_take_the_place_of_empty_axes(qtbot, tmp_path, kind):
    view = FigureView()
    qtbot.addWidget(view)
    view.show()
    for figure, is_empty in (EMPTY[kind], True), (FULL, False):
        view.show_figure(figure)
        assert (view.nothing.isVisible(), view.canvas.isVisible()) == (is_empty, not is_empty)
        paper = QPdfWriter(str(tmp_path / "figure.pdf"))
        painter = Recorder(paper)
        paint_figure(figure, painter, QRectF(0, 0, 6000, 4000))
        painter.end()
        assert (NOTHING_TO_SHOW in painter.words) == is_empty


def test_a_table_with_no_rows_says_so(qtbot):
    view = TableView(Table("Slacks", [Column("Time", [])]))
    qtbot.addWidget(view)
    assert view.caption.text() == NOTHING_TO_LIST


def test_a_racetrack_with_no_accepted_fit(blank, data):
    blank.import_files(data / "vessel/vmdas01_wh.ENX", "A")
    relative = next(p for p in blank.run("racetrack", "A").pages() if p.title == "Relative")
    assert [figure.is_empty for figure in relative.items] == [False, False, True, True]


def test_places_with_no_values_have_no_colour_bar(draw):
    for values in SOME, NONE:
        view = draw(X, Y, [Series(SOME, SOME, style="points", values=values)], scale=Axis("Ratio"))
        assert hasattr(view.plot, "series_bar") == (values is SOME)
