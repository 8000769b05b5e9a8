"""Files of agencies and makers come in by the window's own ways, with nothing typed."""

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QFileDialog


@pytest.mark.parametrize(
    ("name", "variable", "first"),
    [("dfo.ODF", "east", 1.2), ("logger.rsk", "pressure", 17), ("winadcp.mat", "east", 1.2)],
)
def test_a_dropped_file_imports(user, cases, name, variable, first):
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(str(cases / name))])
    how = Qt.DropAction.CopyAction, mime, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(user.window, QDragEnterEvent(QPoint(400, 300), *how))
    QApplication.sendEvent(user.window, QDropEvent(QPointF(400, 300), *how))
    user.wait()
    user.click(user.dialog.go)
    found = user.project.read((cases / name).stem)
    assert np.ravel(found[variable][0])[-1] == pytest.approx(first)


def test_the_file_chooser_hides_no_extension(user, cases, monkeypatch):
    filters = []

    def choose(_parent, _title, _folder, kinds):
        filters.append(kinds)
        return [str(cases / "coops_api.json")], ""

    monkeypatch.setattr(QFileDialog, "getOpenFileNames", choose)
    user.click(user.window.welcome.import_button)
    user.click(user.dialog.go)
    assert filters == [""]
    assert user.project.deployment("coops_api").latitude == 45
