from pathlib import Path

import pytest
from tidewright.app.cli import main
from tidewright.app.commands.wildcards import expanded
from tidewright.engine import Project, TidewrightError


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "Site [2024]", "d3.csv":
        Path(name).mkdir()
    for name, hour in ("d2", 2), ("d1", 1), ("d[1]", 3), ("Site [2024]/e", 4):
        rows = (f"2024-01-01T0{hour}:0{minute}:00,1,0\n" for minute in range(5))
        Path(f"{name}.csv").write_text("time,east,north\n" + "".join(rows))


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("d?.csv", ["d1.csv", "d2.csv"]),
        ("d[1].csv", ["d[1].csv"]),
        ("d[1-2].csv", ["d1.csv", "d2.csv"]),
        ("Site [2024]/*.csv", ["e.csv"]),
        ("missing.csv", ["missing.csv"]),
    ],
)
def test_patterns(pattern, names):
    assert [path.name for path in expanded([Path(pattern).absolute()])] == names


def test_a_pattern_that_matches_nothing_is_named():
    with pytest.raises(TidewrightError, match=r"No file matches \*\.000"):
        expanded([Path("d1.csv"), Path("*.000")])


def test_commands_take_patterns(capsys):
    assert main(["import", "site1.tide", "d*.csv", "--name", "A"]) == 0
    with Project("site1.tide") as project:
        assert project.deployment("A").samples == 15
    assert main(["verify", "*.tide"]) == 0
    assert main(["import", "site[1].tide", "d1.csv"]) == 0
    assert main(["verify", "*.tide"]) == 1
    assert "matches more than one" in capsys.readouterr().err
