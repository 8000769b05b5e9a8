import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from tidewright.app.cli import main
from tidewright.engine import Project, TidewrightError
from tidewright.engine.core.backgrounds import Shoreline
from tidewright.engine.core.errors import Cancelled


@pytest.fixture
def chart(write_geotiff):
    pixels = np.random.default_rng(0).integers(0, 255, (40, 40, 3), np.uint8)
    return write_geotiff(pixels, {1024: 1, 3072: 32610}, (0, 0, 0, 52e4, 533e4, 0), (10, 10, 0))


@pytest.fixture
def cable(tmp_path):
    line = {"type": "LineString", "coordinates": [[500_000, 5_330_000], [530_000, 5_335_000]]}
    (tmp_path / "cable.geojson").write_text(json.dumps(line))
    return tmp_path / "cable.geojson"


def test_they_travel_in_the_project_without_their_files(tmp_path, chart, cable):
    with Project(tmp_path / "a.tide", create=True) as project:
        added = [project.backgrounds.add(chart), project.backgrounds.add(cable, "Ö", crs=32610)]
        assert project.backgrounds.add(chart).name == "chart (2)"
        project.backgrounds.remove("chart (2)")
        project.backgrounds.hide("Shoreline")
        project.compact()
    chart.unlink(), cable.unlink()
    with Project(shutil.copy(project.path, tmp_path / "b.tide"), read_only=True) as project:
        listed = [(each.name, each.shown) for each in project.backgrounds]
        assert listed == [("Shoreline", False), ("chart", True), ("Ö", True)]
        for kept, new in zip(project.backgrounds.layers, added, strict=True):
            np.testing.assert_equal(vars(kept), vars(new.layer))
        with pytest.raises(TidewrightError, match="read-only"):
            project.backgrounds.remove("chart")


def test_an_old_project_has_the_shoreline_and_is_not_touched_by_looking(tmp_path, chart):
    path = Path(shutil.copy(Path(__file__).with_name("format_1.tide"), tmp_path))
    before = path.read_bytes()
    with Project(path) as project:
        assert project.backgrounds.layers == (Shoreline(),)
    assert path.read_bytes() == before
    with Project(path) as project:
        project.backgrounds.add(chart)
    with Project(path) as project:
        assert (len(project.backgrounds.layers), len(project.results)) == (2, 2)


def test_a_wrong_zone_is_noticed_and_a_right_one_is_not_doubted(blank, tmp_path, cable):
    (table := tmp_path / "t.csv").write_text(
        "time (UTC),east (m/s),north (m/s)\n2024-01-01 00:00,1,0\n2024-01-01 00:10,1,0\n"
    )
    blank.import_files(table, "M", latitude=48.15, longitude=-122.69)
    assert not blank.backgrounds.add(cable, crs=32610).cautions
    (caution,) = blank.backgrounds.add(cable, crs=32611).cautions
    assert "423 km from the nearest deployment" in caution


def test_a_cancelled_or_refused_step_changes_nothing(blank, chart):
    def cancel(_share):
        raise Cancelled

    with pytest.raises(Cancelled):
        blank.backgrounds.add(chart, progress=cancel)
    for step, words in (
        (lambda: blank.backgrounds.add(chart, "Shoreline"), "is taken"),
        (lambda: blank.backgrounds.remove("Shoreline"), "Hide it instead"),
        (lambda: blank.backgrounds.hide("Chart"), "The project has: Shoreline"),
    ):
        with pytest.raises(TidewrightError, match=words):
            step()
    assert blank.backgrounds.layers == (Shoreline(),)


def test_a_damaged_one_is_listed_as_such_and_can_be_removed(tmp_path, chart):
    with Project(tmp_path / "a.tide", create=True) as project:
        project.backgrounds.add(chart)
    with h5py.File(project.path, "r+") as file:
        del file["backgrounds/1/latitude"]
    with Project(project.path) as project:
        _, damaged = project.backgrounds
        assert "damaged" in damaged.cautions[0]
        assert project.backgrounds.layers == (Shoreline(),)
        project.backgrounds.remove(damaged.name)
        assert len(list(project.backgrounds)) == 1


def test_the_command_line_adds_hides_and_removes(tmp_path, cable, capsys):
    Project(path := tmp_path / "a.tide", create=True).close()

    def run(*words):
        code = main(["background", str(path), *map(str, words)])
        return code, "".join(capsys.readouterr())

    code, said = run("--add", cable)
    assert code == 1 and "Use --crs CODE" in said
    code, said = run("--add", cable, "--crs", "32610", "--name", "Route")
    assert code == 0 and "Route (shown). cable.geojson: 1 line, in WGS 84 / UTM zone 10N." in said
    assert "Route (hidden)" in run("--hide", "Route")[1]
    assert "Route (shown)" in run("--show", "Route")[1]
    assert run("--remove", "Route")[0] == 0
    assert "Route" not in run()[1]
