import json
import shlex
import shutil
import sys

import numpy as np
import pytest
import xarray as xr
from tidewright.app import cli
from tidewright.engine import Project
from tidewright.engine.core.findings import caution, info, unreliable
from tidewright.engine.records import kept, summary
from tidewright.engine.records.qc.recipe import save_recipe


def write_table(path, minutes):
    time = np.datetime64("2024-03-31T00:00") + np.array(minutes) * np.timedelta64(10, "m")
    rows = [
        f"{t},{np.sin(n / 12):.3f},{np.cos(n) / 9:.3f}" for t, n in zip(time, minutes, strict=True)
    ]
    path.write_text("\n".join(["time,east,north", *rows]))


@pytest.fixture
def tidewright(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that has the project p.tide, with the deployment A."""

    def run(line, *more, code=0):
        assert cli.main([*line.split(), *map(str, more)]) == code
        out, err = capsys.readouterr()
        assert not (out if code else err)
        return err if code else out

    monkeypatch.chdir(tmp_path)
    write_table(tmp_path / "a.csv", range(300))
    run("import p.tide a.csv --name A")
    return run


def described(tidewright):
    return json.loads(tidewright("info p.tide --json"))


def test_known_answers_of_a_real_record(tidewright, data):
    source = data / "currents" / "PP_FS3_2012_ADCP.csv"
    tidewright("import p.tide --name PP --set latitude=44.4", source)
    assert "M2" in tidewright("run p.tide harmonics PP --set average_minutes=0 --out h.nc")
    tidewright("run p.tide metrics PP --set average_minutes=0 --out m.nc")
    tidewright("export p.tide PP e.nc")
    harmonics, metrics, clean = (xr.load_dataset(f"{name}.nc") for name in "hme")
    m2 = harmonics.sel(constituent="M2").squeeze()
    assert harmonics.sizes["constituent"] == 29
    assert (m2["major"], m2["minor"]) == pytest.approx((2.694, -0.037), abs=1e-3)
    assert (m2["inclination"], m2["phase"]) == pytest.approx((86.35, 332.35), abs=0.01)
    assert metrics["mean_speed"].item() == pytest.approx(1.877, abs=1e-3)
    assert metrics["mean_power_density"].item() == pytest.approx(5.487, abs=1e-3)
    assert np.hypot(clean["east"], clean["north"]).max() == pytest.approx(3.597, abs=1e-3)


def test_info_lists_deployments_and_the_state_of_results(tidewright):
    tidewright("run p.tide metrics A")
    assert "1 deployment, 1 result" in tidewright("info p.tide")
    tidewright("qc p.tide A --set speed_max=0.9")
    found = described(tidewright)
    assert [(d["name"], d["samples"]) for d in found["deployments"]] == [("A", 300)]
    assert found["results"][0]["out_of_date"] == ["the QC of A changed"]


def test_qc_and_setup_reach_the_export(tidewright, tmp_path):
    printed = tidewright("qc p.tide A --set speed_max=0.9 --set utc_offset=2")
    tidewright("export p.tide A clean.nc")
    tidewright("export p.tide A all.nc --no-qc")
    clean, every = xr.load_dataset("clean.nc"), xr.load_dataset("all.nc")
    fast = np.hypot(every["east"], every["north"]) > 0.9
    assert fast.any() and (np.isnan(clean["east"]) == fast).all()
    assert f" {int(fast.sum())} " in next(x for x in printed.splitlines() if "speed_max" in x)
    assert clean["time"][0] == np.datetime64("2024-03-30T22:00")
    with Project("p.tide") as project:
        save_recipe(project.deployment("A").recipe, tmp_path / "recipe.json")
    tidewright("import p.tide a.csv")
    assert tidewright("qc p.tide a --recipe recipe.json") == printed.replace("of A", "of a")


@pytest.mark.parametrize("suffix", [".nc", ".csv", ".mat"])
def test_each_output_format(tidewright, tmp_path, suffix):
    tidewright(f"export p.tide A data{suffix}")
    tidewright(f"run p.tide metrics A --out result{suffix}")
    assert all((tmp_path / f"{name}{suffix}").stat().st_size for name in ("data", "result"))


def test_the_same_command_continues_a_running_survey(tidewright, tmp_path):
    line = "import p.tide --name B --set append=yes --set latitude=45 a.csv"
    tidewright(line)
    write_table(tmp_path / "b.csv", range(300, 400))
    tidewright(line, "b.csv")
    assert "Nothing was added" in tidewright(line, "b.csv")
    assert [d["samples"] for d in described(tidewright)["deployments"]] == [300, 400]


@pytest.mark.parametrize("name", ["=1+1", "<b>a/b</b> 'x' {0} %s", "../潮 é", "007"])
def test_odd_names_stay_text(tidewright, name):
    assert name in tidewright("import p.tide a.csv --name", name)
    assert name in tidewright("run p.tide metrics --out r.nc", name)
    assert described(tidewright)["results"][0]["deployments"] == [name]


def test_terminal_codes_in_a_file_are_not_passed_on(tidewright, tmp_path):
    shutil.copy("a.csv", source := tmp_path / "b.csv")
    assert "\x1b" not in tidewright("qc p.tide", "A\x1b[2J\nB", code=1)
    source.write_text(
        source.read_text().replace("\n", ",x\n").replace("north,x", "north,\x9b2J"), "utf-8"
    )
    assert "\x9b" not in tidewright("import p.tide b.csv")


BAD = {
    "improt p.tide a.csv": "improt",
    "--frobnicate": "--help",
    "import p.tide": "FILE",
    "import new.tide missing.csv": "missing.csv",
    "import new.tide empty.csv": "empty.csv is empty",
    "import p.tide junk.bin": "junk.bin",
    "import p.tide .": "name",
    "import p.tide . --name B": "folder",
    "import p.tide p.tide": "is a Tidewright project",
    "import a.csv a.csv": "not a Tidewright project",
    "import nowhere/new.tide a.csv": "Cannot create",
    "import p.tide a.csv --name A": "append=yes",
    "import p.tide a.csv --name A --set append=maybe": "yes or no",
    "import p.tide a.csv --name A --set append=yes --set latitude=3": "keeps the setup",
    "import new.tide a.csv --set latitude=95": "latitude must be",
    "import new.tide a.csv --set lattitude=45": "Did you mean latitude",
    "import new.tide a.csv --set latitude": "KEY=VALUE",
    "import new.tide a.csv --set progress=1": "progress",
    "import new.tide a.csv --set gps=missing.gpx": "missing.gpx",
    "info missing.tide": "missing.tide",
    "info junk.bin": "not a Tidewright project",
    f"info {'x' * 300}": "xxx",
    "qc p.tide B": "It has: A",
    "qc p.tide A --set speed_max=fast": "speed_max",
    "qc p.tide A --set latitude=4 --set correlation_min=50": "does not apply",
    "qc p.tide A --set latitude=4 --recipe junk.bin": "not a QC recipe",
    "qc p.tide A --set preset=best": "no preset",
    "run p.tide tides A": "no analysis",
    "run p.tide metrics A A": "one deployment",
    "run p.tide metrics A --set average_minutes=-1": "average_minutes",
    "run p.tide metrics A --set selection=x": "no selection",
    "run p.tide metrics A --out r.txt": ".nc",
    "run p.tide metrics A --out nowhere/r.nc": "Cannot write",
    "export p.tide A nowhere/e.nc": "Cannot write",
    "export p.tide A a.csv": "imported from",
    "demo p.tide": "already exists",
}


def test_bad_input_gets_one_plain_message_and_leaves_nothing(tidewright, tmp_path, capsys):
    (tmp_path / "empty.csv").touch()
    (tmp_path / "junk.bin").write_bytes(bytes(range(256)))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for line, words in BAD.items():
        code = cli.main(line.split())
        out, err = capsys.readouterr()
        assert code and not out and err.count("\n") == 1 and words in err, (line, err)
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before, line


def test_help_lists_the_keys(tidewright):
    for command, key in ("import", "append"), ("qc", "speed_max"):
        assert key in tidewright(f"{command} --help")
    assert tidewright("--version").startswith("Tidewright ")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_the_window_is_refused(tidewright, monkeypatch):
    for name in "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM":
        monkeypatch.delenv(name, raising=False)
    assert "no display" in tidewright("p.tide", code=1)


def test_progress_shows_only_on_a_terminal(tidewright, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert cli.main(["export", "p.tide", "A", "e.nc"]) == 0
    assert "Exporting 100%" in capsys.readouterr().err


def test_findings_come_worst_first_and_their_commands_work(tidewright, saying):
    name = "-it's $A"
    tidewright("import p.tide a.csv", f"--name={name}")
    saying[:] = [
        info("method", "A \x1b[2J method."),
        caution("doubt", "Doubt.", asks="limit"),
        unreliable("fault", "Fault.", {"speed_max": None, "draft": 2}, deployments=(name,)),
    ]
    lines = [line.strip() for line in tidewright("run -- p.tide says A", name).splitlines()[-6:]]
    command = lines.pop(2).removeprefix("Remedy: tidewright ")
    assert lines == [
        "Verdict: unreliable",
        "Unreliable: Fault.",
        "Caution: Doubt.",
        "To set it: run again with --set limit=VALUE",
        "Info: A  [2J method.",
    ]
    assert command in tidewright("info p.tide")
    if sys.platform != "win32":
        tidewright("", *shlex.split(command))
        other, mended = described(tidewright)["deployments"]
        assert (other["setup"]["draft"], mended["setup"]["draft"]) == (None, 2)
        assert "speed_max" not in mended["recipe"]["thresholds"]
    (result,) = described(tidewright)["results"]
    assert result["verdict"] == "unreliable"
    assert [found["code"] for found in result["findings"]] == ["fault", "doubt", "method"]


def test_each_command_gives_a_deployment_s_verdict(tidewright, sites):
    remedy = "Remedy: tidewright qc sites.tide A --set declination=15.2"
    assert remedy in tidewright("qc sites.tide A --set declination=off")
    assert remedy in tidewright("export sites.tide A e.nc")
    assert remedy in tidewright("info sites.tide")
    assert "Verdict: unreliable" in tidewright("qc p.tide A --set speed_max=0")
    (deployment,) = described(tidewright)["deployments"]
    assert (deployment["verdict"], deployment["health_checked"]) == ("unreliable", True)
    assert deployment["findings"][0]["code"] == "no_usable_data"
    assert "Verdict: " in tidewright("import p.tide a.csv --name B")


def test_info_makes_no_pass_through_a_large_record(tidewright, monkeypatch):
    monkeypatch.setattr(kept, "QUICK_VALUES", 10)
    tidewright("qc p.tide A --set speed_max=0")  # it stores the overview
    monkeypatch.setattr(summary, "Review", None)
    (stored,) = described(tidewright)["deployments"]
    assert (stored["verdict"], stored["health_checked"]) == ("unreliable", True)
    with Project("p.tide") as project:
        project.set_qc("A", speed_max=0.01)
    assert not described(tidewright)["deployments"][0]["health_checked"]
    assert "by its import and setup alone" in tidewright("info p.tide")


def test_a_result_prints_its_headlines_before_its_tables(tidewright):
    out = tidewright("run p.tide metrics A --out m.nc")
    speed = xr.load_dataset("m.nc")["mean_speed"].item()
    verdict, first = out.strip().splitlines()[2:4]
    assert verdict.startswith("Caution")
    assert first.split()[:4] == ["Mean", "speed", f"{speed:.3f}", "m/s"]
    assert out.index(first) < out.index("Metric ")
