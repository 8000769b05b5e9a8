import subprocess
import sys

from tidewright.app import cli, error_log
from tidewright.app.commands import info


def test_an_unexpected_error_on_the_command_line_is_one_line(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(error_log, "log_path", lambda: tmp_path / "errors.log")
    monkeypatch.setattr(info, "info", lambda _: 1 / 0)
    assert cli.main(["info", "p.tide"]) == 1
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert "Traceback" in (tmp_path / "errors.log").read_text()


def test_the_window_opens_before_the_engine_loads():
    program = (
        "import sys; from tidewright.app.window import launch\n"
        "application, window = launch.new_application(), launch.MainWindow()\n"
        "print([name for name in ('xarray', 'h5py', 'pandas', 'scipy') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
