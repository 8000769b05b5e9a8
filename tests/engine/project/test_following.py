"""A folder that is followed while it is written ends as a plain import of its files would."""

import dataclasses
import shutil

import numpy as np
import pytest
from tidewright.app.cli import main
from tidewright.engine import Project, TidewrightError
from tidewright.engine.project.survey_folder import SurveyFolder
from tidewright.engine.simulate.survey import Survey


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "Race").mkdir()
    return tmp_path / "Race"


@pytest.fixture(scope="module")
def pings(tmp_path_factory):
    """The bytes of 180 simulated ensembles."""
    return Survey(hours=0.1, cells=8).write(tmp_path_factory.mktemp("pings") / "a").read_bytes()


def stored(deployment):
    with deployment.raw.store.access() as hdf:
        return {name: values[()] for name, values in hdf[deployment.raw.path].items()}


def assert_as_imported(project, name, files, **keys):
    followed = project.deployment(name)
    with Project(project.path.with_name("plain.tide"), create=True) as other:
        plain = other.import_files(files, name, **keys)[0]
        np.testing.assert_equal(stored(followed), stored(plain))
        for part in "instrument", "import_findings", "transects":
            assert getattr(followed, part) == getattr(plain, part)
        assert followed.inputs() == plain.inputs()


def test_only_whole_ensembles_are_taken_and_none_twice(blank, folder, pings):
    path, each = folder / "a.PD0", len(pings) // 180
    follower = blank.follow(folder, "A", draft=1.2)
    assert follower.update() == [] and "Waiting" in follower.status
    for size in [each // 2, *np.sort(np.random.default_rng(0).integers(each, len(pings), 9))]:
        path.write_bytes(pings[:size])
        follower.update()
        samples = follower.deployment.samples if follower.deployment else 0
        assert (samples, follower.problem) == (size // each, "")
    assert follower.update() == []
    assert "still_followed" in [finding.code for finding in follower.deployment.import_findings]
    path.write_bytes(pings)
    follower.finish()
    assert_as_imported(blank, "A", path, draft=1.2)
    assert [action for _, action in blank.history("A")] == [
        "Follow Race, with the QC preset 'vessel'",
        "Stop following Race",
    ]
    assert [file.name for file in folder.iterdir()] == ["a.PD0"]
    assert path.read_bytes() == pings


@pytest.mark.parametrize("name", ["RiverPro_test01.PD0", "tanana_002.PD0"])
def test_real_files_keep_their_clock_and_cells_as_they_grow(blank, folder, data, name):
    whole, path = (data / "vessel" / name).read_bytes(), folder / name
    (plain,) = blank.import_files(data / "vessel" / name, "Plain")
    with blank.follow(folder, "A") as follower:
        for share in 0.55, 0.7, 0.85, 1:  # it never doubles, so each step only appends
            path.write_bytes(whole[: int(share * len(whole))])
            follower.update()
        ours, theirs = stored(follower.deployment), stored(plain)
        assert len(follower.deployment.transects) == 1
        assert np.ptp(ours.pop("time") - theirs.pop("time")) == 0
        np.testing.assert_equal(ours, theirs)
    assert_as_imported(blank, "A", path)


def test_a_gauging_gains_its_crossings_and_then_its_entries(blank, folder, data):
    source = data / "gaugings/04180500_236"
    text = (source / "04180500_236.mmt").read_bytes()
    with blank.follow(folder, "A") as follower:
        for file in sorted(source.glob("*.PD0")):
            shutil.copyfile(file, folder / file.name)
            follower.update()
        blank.set_setup("A", declination=-6)
        (folder / "g.mmt").write_bytes(text[:50_000])
        follower.update()
        assert (len(follower.deployment.transects), follower.deployment.setup.draft) == (5, None)
        (folder / "g.mmt").write_bytes(text)
        follower.update()
        assert follower.deployment.setup.draft == 0.06096
    assert_as_imported(blank, "A", folder / "g.mmt", declination=-6)


def test_vmdas_starts_new_files_and_keeps_several_forms(blank, folder, pings):
    half = len(pings) // 2
    (folder / "Race001_000000.VMO").write_text("TransducerDepth(meters)=1.2\n")
    (folder / "Other001_000000.ENX").write_bytes(pings)
    with blank.follow(folder, "A", files="race*") as follower:
        (folder / "Race001_000000.ENR").write_bytes(pings[:half])
        follower.update()
        for form in "ENX", "ENS", "STA":
            (folder / f"Race001_000000.{form}").write_bytes(pings[:half])
        follower.update()
        (folder / "Race001_000001.ENX").write_bytes(pings[half : half + 10])
        assert follower.update() == []
        (folder / "Race001_000001.ENX").write_bytes(pings[half:-10])
        assert [each.samples for each in follower.update()] == [179]
    assert list(blank.deployments) == ["A"]
    assert_as_imported(blank, "A", folder / "Race001_000000.VMO")


def test_a_gps_log_grows_too(blank, folder):
    survey = Survey(hours=0.1, cells=8, has_gps=False)
    path, log = survey.write(folder / "a.000"), folder / "gps.txt"
    lines = "".join(
        f"$GPRMC,08{s // 60:02d}{s % 60:02d},A,4809.{s:04d},N,12241.4000,W,0.4,0.0,100525,,\r\n"
        for s in range(360)
    )
    with blank.follow(folder, "A", gps=log) as follower:
        assert follower.update() == [] and "gps.txt" in follower.problem
        for size in len(lines) // 2 + 30, len(lines):
            log.write_text(lines[:size], newline="")
            follower.update()
            assert follower.deployment.links["gps_from"].samples == 360 * size // len(lines)
    assert_as_imported(blank, "A", path, gps=log)


def test_nothing_is_lost_when_the_folder_or_a_file_goes(blank, folder, pings):
    third, away = len(pings) // 3, folder.with_name("away")
    (folder / "a.PD0").write_bytes(pings[:third])
    follower = blank.follow(folder, "A")
    follower.update()
    folder.rename(away)
    assert follower.update() == [] and str(folder) in follower.problem
    away.rename(folder)
    assert follower.update() == [] and not follower.problem
    (folder / "a.PD0").unlink()
    (folder / "b.PD0").write_bytes(pings[third:])
    follower.update()
    assert follower.deployment.samples == 180 and "a.PD0" in follower.problem
    with pytest.raises(TidewrightError, match=r"a\.PD0 can no longer be read"):
        follower.finish()
    assert blank.deployment("A").samples == 180


def test_following_is_taken_up_again_with_the_users_changes(blank, folder, pings):
    path = folder / "a.PD0"
    path.write_bytes(pings[: len(pings) // 2])
    blank.follow(folder, "A").update()
    blank.set_qc("A", speed_max=3)
    state = blank.state("A")
    path.write_bytes(pings[::-1])
    with pytest.raises(TidewrightError, match=r"'A' is taken.*lacks a\.PD0"):
        blank.follow(folder, "A")
    path.write_bytes(pings)
    with blank.follow(folder, "A") as follower:
        follower.update()
        blank.set_state("A", dataclasses.replace(state, name="B"), "Rename")
    assert (blank.deployment("B").samples, blank.deployment("B").recipe) == (180, state.recipe)


def test_updates_do_not_swell_the_project(blank, folder, pings, tmp_path):
    follower, sizes = blank.follow(folder, "A"), []
    for size in np.linspace(0.6 * len(pings), len(pings), 8).astype(int):
        (folder / "a.PD0").write_bytes(pings[:size])
        follower.update()
        sizes.append(blank.store.size())
    follower.finish()
    with Project(tmp_path / "plain.tide", create=True) as plain:
        plain.import_files(folder / "a.PD0", "A")
        assert max(*sizes, blank.store.size()) < 1.5 * plain.store.size()


def test_a_project_in_the_folder_is_no_data(folder, pings):
    for name in "a.PD0", "boat.tide", "boat.tide-journal":
        (folder / name).write_bytes(pings)
    assert SurveyFolder(folder, "*").contents().paths == [folder / "a.PD0"]


def test_the_command_follows_until_the_folder_is_idle(folder, pings, tmp_path, capsys):
    project = str(tmp_path / "p.tide")
    command = ["follow", project, str(folder), "--every", "0", "--idle", "0", "--run", "track"]
    assert main(command) == 1 and "No PD0 ensemble" in capsys.readouterr().err
    assert main([*command, "--set", "drift=1"]) == 1 and "drift" in capsys.readouterr().err
    (folder / "a.PD0").write_bytes(pings)
    assert main(command) == 0
    assert "Finished Race, with 180 samples" in capsys.readouterr().out
    with Project(project) as opened:
        (result,) = opened.results.values()
        assert not opened.out_of_date(result)
