import h5py
import pytest
from PySide6.QtTest import QTest
from tidewright.widgets.basics import dialogs


@pytest.fixture
def rescued(tmp_path, monkeypatch):
    monkeypatch.setattr(dialogs, "file_to_save", lambda *_: tmp_path / "rescued.tide")
    return tmp_path / "rescued.tide"


def overwrite(path, at, content):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(content)


def test_a_project_that_no_longer_opens_is_rescued(user, mooring_project, rescued, monkeypatch):
    overwrite(mooring_project, 0, bytes(512))
    user.open(mooring_project)
    assert "its start is damaged" in user.dialog.text() and "NEW.tide" not in user.dialog.text()
    user.answer("Rescue…")
    assert "1 of 1 deployment" in user.dialog.text()
    user.answer("Open it")
    assert user.project.path == rescued and list(user.project.deployments) == ["M"]

    monkeypatch.setattr(dialogs, "file_to_open", lambda _window, _title, start, _kinds: start)
    user.activate()
    QTest.keySequence(user.window, "Alt+F")
    QTest.keyClicks(user.window.menuBar().activeAction().menu(), "v")
    user.wait()
    assert user.dialog.text() == "rescued.tide is whole."


def test_damage_found_on_opening_is_shown_with_a_way_out(user, mooring_project, rescued):
    with h5py.File(mooring_project) as hdf:
        at = hdf["deployments/1/state"].id.get_offset()
    overwrite(mooring_project, at + 10, b"N")
    user.open(mooring_project)
    notice = user.window.read_only
    assert notice.isVisible() and "Left out: a deployment" in notice.label.text()
    user.click(notice.button)
    assert "setup, QC and selections are lost" in user.dialog.text()
    user.answer("Open it")
    assert not notice.isVisible() and len(user.project.deployments) == 1
