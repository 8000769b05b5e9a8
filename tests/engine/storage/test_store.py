import gzip
import os
import random
import re
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pytest
from tidewright.engine import Project, TidewrightError
from tidewright.engine.core.errors import Cancelled, DamageWarning
from tidewright.engine.storage.output_files import replacing

HERE = Path(__file__).parent


def refusal(path):
    """The message, once it is shown that nothing in the folder changed."""
    before = {file: file.read_bytes() for file in path.parent.iterdir()}
    with pytest.raises(TidewrightError) as caught:
        Project(path, create=True)
    assert {file: file.read_bytes() for file in path.parent.iterdir()} == before
    assert path.name in str(caught.value)
    return str(caught.value)


def test_looking_changes_no_byte(saved, contents):
    before = saved.read_bytes()
    with Project(saved) as project:
        contents(project)
        project.set_qc("A")
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]


def test_a_second_opener_is_told_who_holds_the_file(project, path, in_child):
    holder = os.getpid()

    def second():
        for read_only in False, True:
            with pytest.raises(TidewrightError, match=rf"open in another.* process {holder}\)"):
                Project(path, read_only=read_only)

    assert in_child(second) == 0
    project.close()
    with (
        Project(path, read_only=True),
        Project(path, read_only=True),
        pytest.raises(TidewrightError, match=r"program\. Close it"),
    ):
        Project(path)


@pytest.mark.parametrize("modes", [(0o444, 0o777), (0o666, 0o555)], ids=["file", "folder"])
def test_a_read_only_project_opens_for_viewing(saved, contents, in_child, modes):
    with Project(saved) as project:
        expected = contents(project)

    def view():
        if os.getuid() == 0:
            os.setuid(65534)  # permissions do not bind root
        with Project(copy) as project:
            assert project.store.read_only and contents(project) == expected
            project.set_view({"zoom": 1})
            for change in lambda: project.set_qc("A", speed_max=1), project.compact:
                with pytest.raises(TidewrightError, match="read-only"):
                    change()

    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copy(saved, folder))
        copy.chmod(modes[0])
        copy.parent.chmod(modes[1])
        assert in_child(view) == 0
        assert copy.read_bytes() == saved.read_bytes() and list(copy.parent.iterdir()) == [copy]


def test_a_newer_format_is_refused(saved):
    with h5py.File(saved, "r+") as hdf:
        hdf.attrs["format_version"] = 3
    assert "newer Tidewright (format 3" in refusal(saved)


def test_a_project_of_format_1_still_opens(path, survey):
    path.write_bytes(gzip.decompress((HERE / "format_1.h5.gz").read_bytes()))
    with Project(path) as project:
        assert survey.holds(project.deployment("A"), range(100))
        assert project.deployment("A").setup.mount_height == 0.5
        (result,) = project.results.values()
        speed = np.hypot(np.arange(2, 100, 5) / 1000, 0.02).mean()  # of 5-minute means
        assert result.data["mean_speed"][0] == pytest.approx(speed, rel=1e-4)
        assert project.recompute(result).pages()


def test_files_that_are_no_projects_are_refused(path):
    path.touch()
    assert "is empty" in refusal(path)
    path.write_text("time,east,north\n")
    assert "not a Tidewright project" in refusal(path)
    with h5py.File(path, "w") as hdf:
        hdf["x"] = [1]
    assert "not a Tidewright project" in refusal(path)
    with pytest.raises(TidewrightError, match="not a file"):
        Project(path.parent)
    with pytest.raises(TidewrightError, match="no project at"):
        Project(path.with_name("missing.tide"))


@pytest.mark.parametrize("share", [0.01, 0.5, 0.999])
def test_a_truncated_project_is_refused(saved, share):
    os.truncate(saved, int(saved.stat().st_size * share))
    assert "damaged or was only partly copied" in refusal(saved)


@pytest.mark.filterwarnings("error::tidewright.engine.core.errors.DamageWarning")
def test_damage_outside_raw_values_is_reported_and_changes_nothing(saved, contents):
    def without_raw_values(project):
        return {name: seen[:4] for name, seen in contents(project).items()}

    whole, rng, messages = saved.read_bytes(), random.Random(4), []
    with Project(saved) as project:
        expected = without_raw_values(project)
    for _ in range(20):
        at = rng.randrange(len(whole) - 512)
        saved.write_bytes(broken := whole[:at] + rng.randbytes(512) + whole[at + 512 :])
        try:
            with Project(saved) as project:
                assert without_raw_values(project) == expected
        except (TidewrightError, DamageWarning) as error:
            messages.append(str(error))
        assert saved.read_bytes() == broken
    assert messages and all(re.search("damaged|not a Tidewright", text) for text in messages)


@pytest.mark.parametrize("how", ["link", "soft link", "storage", "virtual", "filter"])
def test_references_to_other_files_are_never_followed(saved, tmp_path, how):
    other, name = str(tmp_path / "other.h5"), "deployments/1/raw/heading"
    with h5py.File(other, "w") as hdf:
        hdf["x"] = np.ones(100)
    with h5py.File(saved, "r+") as hdf:
        del hdf[name]
        if how == "link":
            hdf[name] = h5py.ExternalLink(other, "x")
        elif how == "soft link":
            hdf[name] = h5py.SoftLink("/view")
        elif how == "storage":
            hdf.create_dataset(name, (100,), "u1", external=[(other, 0, 100)])
        elif how == "filter":
            hdf.create_dataset(name, (100,), "u1", compression="lzf")
        else:
            layout = h5py.VirtualLayout((100,), float)
            layout[:] = h5py.VirtualSource(other, "x", (100,))
            hdf.create_virtual_dataset(name, layout)
    assert "outside itself" in refusal(saved)


def cancel_at(limit):
    def progress(share):
        if share >= limit:
            raise Cancelled

    return progress


@pytest.mark.parametrize("share", [0.01, 0.52])
def test_cancelled_work_changes_no_byte(saved, survey, contents, share):
    files = [survey.pd0("c.000", range(200, 300)), survey.pd0("b.000", range(50, 200))]
    before, progress = saved.read_bytes(), cancel_at(share)
    with Project(saved) as project:
        expected = contents(project)
        for work in (
            lambda: project.import_files(files, "B", progress=progress),
            lambda: project.add_files("A", files, progress=progress),
            lambda: project.run("metrics", "A", progress=progress),
            lambda: project.compact(cancel_at(share / 2)),
        ):
            with pytest.raises(Cancelled):
                work()
            assert contents(project) == expected and saved.read_bytes() == before


@pytest.mark.parametrize("cancelled", [False, True])
def test_edits_from_another_thread_survive_an_import(saved, survey, cancelled):
    files = [survey.pd0(f"{n}.000", range(n, n + 100)) for n in (200, 0, 100)]
    limits = []
    with Project(saved) as project, ThreadPoolExecutor(1) as other:

        def progress(share):
            limits.append(1 + len(limits))
            other.submit(project.set_qc, "A", speed_max=limits[-1]).result(timeout=10)
            cancel_at(0.5 if cancelled else 2)(share)

        try:
            project.import_files(files, "B", progress=progress)
        except Cancelled:
            assert cancelled
    with Project(saved) as project:
        assert project.deployment("A").recipe.thresholds["speed_max"] == limits[-1] > 2
        assert ("B" not in project.deployments) == cancelled
        assert cancelled or survey.holds(project.deployment("B"), range(300))


def test_threads_that_edit_at_once_lose_nothing(saved):
    with Project(saved) as project, ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: project.save_selection("A", f"s{n}", cell=n), range(1, 17)))
        assert len(project.state("A").selections) == 16


def test_deleting_a_linked_record_during_an_import_fails_that_import(saved, survey):
    with Project(saved) as project:
        (track,) = project.import_files(survey.track("gps.csv", range(100)), "GPS")

        def progress(_):
            if "GPS" in project.deployments:
                project.delete(track)

        with pytest.raises(TidewrightError):
            project.import_files(survey.pd0("b", range(99)), "B", gps_from="GPS", progress=progress)
    with Project(saved) as project:
        assert list(project.deployments) == ["A"]


def test_compacting_gives_back_space_and_keeps_everything(saved, survey, contents):
    with Project(saved) as project:
        (large,) = project.import_files(survey.pd0("large.000", range(2000), cells=40), "Large")
        project.import_files(survey.pd0("b.000", range(50)), "B")
        project.set_view({"open": "B"})
        project.delete(large)
        expected, size, held = contents(project), saved.stat().st_size, project.deployment("B")
        assert project.compact() == size - saved.stat().st_size > 2000 * 40 * 14
        assert survey.holds(held, range(50))
        with pytest.raises(TidewrightError, match="deleted"):
            large.raw.clock(slice(0, 1))
    with Project(saved) as project:
        assert contents(project) == expected and project.view() == {"open": "B"}
        assert project.import_files(survey.folder / "b.000", "C")[0].key == "4"


def test_repeated_edits_grow_the_file_only_by_their_history(saved):
    size = saved.stat().st_size
    for count in range(15):
        with Project(saved) as project:
            project.set_qc("A", speed_max=1 + count)
            project.set_view({"zoom": count})
    assert saved.stat().st_size - size < 15 * 400


def test_recomputing_reuses_the_space_of_the_old_result(saved):
    size = saved.stat().st_size
    for count in range(5):
        with Project(saved) as project:
            project.set_qc("A", speed_max=1 + count)
            project.recompute(*project.results.values())
    assert saved.stat().st_size < 1.5 * size


def test_a_project_that_is_mostly_waste_is_compacted_on_closing(saved, survey):
    size = saved.stat().st_size
    with Project(saved) as project:
        (large,) = project.import_files(survey.pd0("large.000", range(3000), cells=40), "Large")
        project.run("metrics", "A", cell=2)
        project.delete(large)
    assert saved.stat().st_size < 2 * size


def test_the_documented_example_reads_a_project(saved, monkeypatch, survey):
    page = (HERE.parents[2] / "docs" / "project-file.md").read_text("utf-8")
    monkeypatch.chdir(saved.parent)
    found = {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], found)
    np.testing.assert_array_equal(found["time"], survey.time(range(100)))
    np.testing.assert_allclose(found["velocity"][:, 0, 0], np.arange(100) / 1000)
    np.testing.assert_allclose(found["ranges"], 2 + np.arange(6))


def test_an_output_file_is_replaced_whole_or_not_at_all(saved, tmp_path):
    out = saved.with_name("x" * 240 + ".csv")
    out.write_text("old")
    with pytest.raises(Cancelled), replacing(out) as draft:
        draft.write_text("half")
        raise Cancelled
    assert out.read_text() == "old" and set(saved.parent.iterdir()) == {saved, out}
    for target in saved, tmp_path, tmp_path / "missing" / "x.csv":
        with pytest.raises(TidewrightError, match=re.escape(str(target))), replacing(target):
            pass
