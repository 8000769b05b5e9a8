"""Damage is detected or harmless, and what is whole can be rescued. See the benchmark `damage`."""

import gzip
import json
from pathlib import Path

import damaging
import h5py
import numpy as np
import pytest
from engine_fixtures import Survey
from tidewright.app.cli import main
from tidewright.engine import Project, TidewrightError, rescue, verify
from tidewright.engine.core.errors import Cancelled, DamageWarning
from tidewright.engine.records import kept
from tidewright.engine.storage import chunk_index
from tidewright.engine.storage.checksums import read_json, write_json
from tidewright.engine.storage.journal import SEAL_PREFIX

RESULT = "Site metrics of A"


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    return damaging.write_whole(folder / "site.tide", Survey(folder / "raw"))


@pytest.fixture
def site(path, whole):
    path.write_bytes(whole.content)
    return path


@pytest.fixture
def new(path):
    return path.with_name("new.tide")


def overwrite(path, at, content):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(content)


def retype(path, place, old, new):
    """Change a JSON text into another that is just as valid."""
    with h5py.File(path) as hdf:
        at = hdf[place].id.get_offset() + hdf[place][()].index(old)
    overwrite(path, at, new)


def first_chunk(path, place):
    with h5py.File(path) as hdf:
        return hdf[place].id.get_chunk_info(0)


def break_header(path, place):
    with h5py.File(path) as hdf:
        at = h5py.h5o.get_info(hdf[place].id).addr
    overwrite(path, at + 20, b"damage")


def statuses(found):
    return {item.name: item.status for item in found.items}


@pytest.mark.parametrize("seed", range(len(damaging.FAULTS)))
def test_seeded_damage_is_detected_or_harmless(whole, path, seed):
    assert damaging.trial(whole, path, seed)[0] in ("detected", "harmless")


def test_a_changed_digit_of_the_setup_leaves_out_only_that_deployment(site, whole, new, contents):
    retype(site, "deployments/1/state", b'"declination": 12', b'"declination": 13')
    before = site.read_bytes()
    with pytest.warns(DamageWarning, match="tidewright rescue"), Project(site) as project:
        assert list(project.deployments) == ["B", "B (GPS)"]
        assert len(project.read("B")["time"]) == 300
        for refused in lambda: project.read("A"), lambda: project.set_qc("B", speed_max=1):
            with pytest.raises(TidewrightError, match=r"is damaged.*tidewright rescue"):
                refused()
        found = rescue(project, new)
    assert site.read_bytes() == before
    assert [item.name for item in found.damage] == ["A (setup lost)"]
    with Project(new) as project:
        seen, rescued = contents(project), project.deployment("A (setup lost)")
        assert rescued.setup.declination is None and rescued.recipe.thresholds
        assert seen.pop(rescued.name)[-1] == whole.seen["A"][-1]
        assert seen == {name: each for name, each in whole.seen.items() if name != "A"}
        assert "the setup of A (setup lost) changed" in project.out_of_date(project.results[RESULT])


@pytest.mark.parametrize("fill", [b"\0", b"\xff"])
def test_a_chunk_that_is_blank_from_end_to_end_is_noticed(site, fill):
    chunk = first_chunk(site, "deployments/1/raw/velocity")
    overwrite(site, chunk.byte_offset, fill * chunk.size)
    with Project(site) as project, pytest.raises(TidewrightError, match="tidewright rescue"):
        project.deployment("A").raw.read("velocity", slice(None))
    assert [str(item) for item in verify(site).damage] == ["Deployment A: Damage to its samples."]


def test_no_flipped_bit_in_a_chunk_index_gives_other_values(tmp_path):
    """With enough chunks for two levels of index, and some rightly absent."""
    path, values = tmp_path / "index.h5", np.arange(1, 201, dtype=np.int16)
    with h5py.File(path, "w", libver=("v108", "v108")) as hdf:
        dataset = hdf.create_dataset(
            "x", (256,), "i2", maxshape=(None,), chunks=(2,), compression=0
        )
        dataset[:200] = values
        chunk_index.record(hdf)
    content, detected = path.read_bytes(), 0
    root, leaf = content.index(b"TREE\x01\x01"), content.rindex(b"TREE\x01\x00")
    for at in *range(root, root + 110), *range(leaf, leaf + 90):
        overwrite(path, at, bytes([content[at] ^ 1 << at % 5]))
        try:
            with h5py.File(path) as hdf:
                assert chunk_index.check(hdf["x"], len(content))
                assert hdf["x"][()].tolist() == [*values, *[0] * 56], at
        except (OSError, RuntimeError, ValueError):
            detected += 1
        overwrite(path, at, content[at : at + 1])
    assert 50 < detected < 200


def test_files_are_not_added_to_samples_of_which_some_are_lost(site, survey):
    address = first_chunk(site, "deployments/1/raw/velocity").byte_offset.to_bytes(8, "little")
    content = site.read_bytes()
    overwrite(site, content.rindex(b"TREE", 0, content.index(address)) + 6, b"\0")  # no entries
    with Project(site) as project, pytest.raises(TidewrightError, match="velocity are lost"):
        project.add_files("A", survey.pd0("more.000", range(100, 400)))


def test_a_deployment_is_never_used_without_its_link_unannounced(site, new):
    break_header(site, "deployments/3/raw/latitude")
    left_out = r"deployment 'B \(GPS\)'; the deployment 'B', which takes a record"
    with pytest.warns(DamageWarning, match=left_out), Project(site) as project:
        assert list(project.deployments) == ["A"]
    found = rescue(site, new)
    assert statuses(found) == {"A": "whole", "B": "damaged", "B (GPS)": "lost", RESULT: "whole"}
    with Project(new) as project:
        assert "'B (GPS)', which is lost" in project.history("B")[-1][1]
        assert list(project.state("B").selections) == ["Hub"] and project.view() == {"open": "B"}
        assert not project.out_of_date(project.results[RESULT])


@pytest.mark.parametrize("head", [bytes(512), SEAL_PREFIX + b"no match"], ids=["blank", "sealed"])
def test_everything_is_rescued_from_a_file_that_no_longer_opens(site, whole, new, contents, head):
    overwrite(site, 0, head)
    with pytest.raises(TidewrightError, match=r'tidewright rescue "site\.tide"'):
        Project(site)
    assert [item.kind for item in rescue(site, new).damage if item.kind != "file"] == []
    with Project(new) as project:
        assert contents(project) == whole.seen
        assert not project.out_of_date(project.results[RESULT])


def test_a_blank_sector_among_the_labels_does_not_hang_hdf5(saved, new, contents):
    with Project(saved) as project:
        expected = contents(project)
    overwrite(saved, saved.read_bytes().index(b"GCOL") + 200, bytes(512))
    with Project(saved) as project, pytest.raises(TidewrightError, match="tidewright rescue"):
        project.compact()
    rescue(saved, new)
    with Project(new) as project:
        project.compact()
        assert contents(project) == expected


def test_a_damaged_result_is_mended_by_recomputing_it(site, whole, contents):
    with h5py.File(site) as hdf:
        at = hdf["results/1/data/mean_speed"].id.get_offset()
    overwrite(site, at, b"\x01\x02")
    with Project(site) as project:
        assert statuses(verify(project))[RESULT] == "damaged"
        project.recompute(project.results[RESULT])
    with Project(site) as project:
        assert contents(project) == whole.seen


def test_kept_means_and_the_view_are_no_loss(saved, new, monkeypatch):
    monkeypatch.setattr(kept, "QUICK_VALUES", 0)
    with Project(saved) as project:
        expected = project.read("A", average_minutes=5)["east"].values
        project.set_view({"zoom": 1})
    retype(saved, "view", b"1", b"2")
    break_header(saved, "deployments/1/means")
    with pytest.warns(DamageWarning, match=r"open read-only\. To"), Project(saved) as project:
        assert project.view() == {}
        np.testing.assert_array_equal(project.read("A", average_minutes=5)["east"], expected)
    assert statuses(rescue(saved, new))["A"] == "whole"
    assert not verify(new).damage


def test_a_partial_copy_keeps_a_deployment_whose_means_were_kept_later(saved, new, monkeypatch):
    size = saved.stat().st_size
    monkeypatch.setattr(kept, "QUICK_VALUES", 0)
    with Project(saved) as project:
        project.read("A", average_minutes=5)
    saved.write_bytes(saved.read_bytes()[:size])
    assert statuses(rescue(saved, new))["A"] == "whole"


def test_an_earlier_project_is_said_to_lack_checksums(path, new, contents):
    path.write_bytes(gzip.decompress((Path(__file__).parent / "format_1.h5.gz").read_bytes()))
    found = verify(path)
    assert not found.damage and "without checksums" in found.summary
    assert "no checksum on its description; samples; setup" in found.items[0].text
    rescue(path, new)
    with Project(path) as old, Project(new) as copy:
        assert contents(copy) == contents(old)


def test_json_that_an_earlier_version_rewrote_is_not_called_damaged():
    with h5py.File("memory", "w", driver="core", backing_store=False) as hdf:
        write_json(hdf, "state", {"name": "A"})
        assert json.loads(hdf["state"][()]) == {"name": "A"}
        hdf["state"][()] = np.array(b'{"name": "B"}', hdf["state"].dtype)
        assert read_json(hdf, "state") == {"name": "B"}


def test_a_rescue_that_is_refused_or_cancelled_leaves_no_file(saved, new):
    def cancel(share):
        if share > 0.55:
            raise Cancelled

    with pytest.raises(Cancelled):
        rescue(saved, new, progress=cancel)
    with pytest.raises(TidewrightError, match="already exists"):
        rescue(saved, saved)
    saved.write_text("time,east,north\n")
    with pytest.raises(TidewrightError, match="not a Tidewright project"):
        rescue(saved, new)
    assert list(saved.parent.iterdir()) == [saved]


def test_the_commands(saved, new, capsys):
    assert main(["verify", str(saved)]) == 0
    assert capsys.readouterr().out.endswith("site.tide is whole.\n")
    break_header(saved, "results/1")
    assert main(["verify", str(saved)]) == 1
    said = capsys.readouterr()
    assert "Deployment A: Whole." in said.out and "tidewright rescue" in said.err
    assert main(["info", str(saved)]) == 0
    assert capsys.readouterr().err.startswith("tidewright: site.tide is damaged, and is open")
    assert main(["rescue", str(saved), str(new)]) == 0
    assert "into new.tide: 1 of 1 deployment, 0 of 1 result." in capsys.readouterr().out
