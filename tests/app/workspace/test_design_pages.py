from PySide6.QtCore import Qt
from tidewright.engine import Project
from tidewright.engine.simulate.stormy_site import FLOOD, StormySite
from tidewright.widgets.basics import dialogs
from tidewright.widgets.results.result_view import ResultPage


def test_the_case_on_show_is_exported_for_turbsim(user, tmp_path, monkeypatch):
    StormySite().write_adv(tmp_path / "a.vec", days=0.3, noise=0.02)
    with Project(tmp_path / "a.tide", create=True) as project:
        project.import_files(tmp_path / "a.vec", "A", mount_height=5, flood_direction=FLOOD)
        project.run("design", "A", turbsim_stage="ebb")
    user.open(project.path)
    user.click_tree("Design conditions")
    user.click_tab(user.window.findChild(ResultPage).pages, "TurbSim")
    monkeypatch.setattr(dialogs, "file_to_save", lambda *_: tmp_path / "inflow.inp")
    user.press(Qt.Key.Key_E, Qt.KeyboardModifier.ControlModifier)
    for suffix in ".inp", ".profiles", ".spectra":
        assert "A: ebb at" in (tmp_path / f"inflow{suffix}").read_text()
