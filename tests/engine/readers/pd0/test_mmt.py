"""WinRiver II measurement files: the real ones, and those with entries changed or damaged."""

import contextlib
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tidewright.engine import Project, TidewrightError
from tidewright.engine.core.transects import Edge
from tidewright.engine.readers.pd0 import MMT_READER, mmt
from tidewright.engine.readers.peek import peek

SECOND = "04180500_236_001_20180227120350_1074_0.000000N_0.000000W.PD0"


@pytest.fixture
def path(data, tmp_path):
    folder = tmp_path / "gauging"
    folder.mkdir()
    for file in (data / "gaugings/04180500_236").iterdir():
        shutil.copyfile(file, folder / file.name)
    return folder / "04180500_236.mmt"


def enter(path, **entries):
    """Change the first part of each value, in the configurations that the crew ticked."""
    text = path.read_text()
    for tag, (old, new) in entries.items():
        assert f'<{tag} Status="0">{old}' in text
        text = text.replace(f'<{tag} Status="0">{old}', f'<{tag} Status="0">{new}')
    path.write_text(text)


def test_a_gauging_is_one_deployment_with_a_transect_for_each_file(blank, path):
    blank.import_files(sorted(path.parent.iterdir()), "A")  # the PD0 files too
    blank.close()
    with Project(blank.path) as project:
        (gauging,) = project.deployments.values()
        test, *crossings = gauging.transects
        counts = [len(gauging.raw.clock(gauging.rows_of(each))) for each in crossings]
        # As in WinRiver's own summary, further down the file.
        assert counts == [109, 120, 114, 116] and gauging.samples == 672
        assert (crossings[0].first, crossings[0].last) == (1519732872280e6, 1519733017780e6)
        assert (test.purpose, test.ticked) == ("stationary test", False)
        assert [each.start_bank for each in crossings] == ["left", "right"] * 2
        assert {(each.left.distance, each.right.distance) for each in crossings} == {
            (8.2296, 1.8288)
        }
        assert (gauging.setup.draft, gauging.setup.declination) == (0.06096, None)
        assert gauging.cell_size == pytest.approx(0.14) and len(gauging.sources) == 6
        codes = {finding.code for finding in gauging.findings}
        assert not codes & {"samples_repeat", "record_has_gaps", "entry_not_applied"}


def test_the_dialog_asks_for_no_draft(path):
    found = peek(path, MMT_READER, lambda _: None)
    assert "1 stationary test, 4 crossings, draft 0.06 m" in found.summary
    assert "draft" not in found.setup_keys


def test_bare_files_keep_their_boundaries(blank, path):
    (gauging,) = blank.import_files(sorted(path.parent.glob("*.PD0"))[::-1], "A")
    assert [each.purpose for each in gauging.transects] == ["stationary test", *["unstated"] * 4]
    assert gauging.rows_of(gauging.transects[2]) == slice(322, 442)
    (gauging,) = blank.add_files("A", path)
    assert (gauging.samples, len(gauging.transects)) == (672, 5)
    assert gauging.transects[2].start_bank == "right"


def test_two_stations_are_not_joined(blank, path):
    other = path.with_name("other.mmt")
    first, rest = path.read_text().split("</Transect>", 1)
    other.write_text(
        first.replace(">04180500<", ">1<") + "</Transect></Site_Discharge></Project></WinRiver>"
    )
    path.write_text(first[: first.index("<Transect")] + rest)
    assert [each.samples for each in blank.import_files([path, other], "A")] == [563, 109]


def test_the_crews_edits_count_and_a_typed_value_overrules_them(blank, path):
    enter(
        path,
        Magnetic_Variation=("0.0", "-5,5"),
        River_Left_Edge_Type=("0", "1"),
        River_Right_Edge_Type=("0", "2"),
        Right_Edge_Slope_Coeff=("0.3535", "0.6"),
        Top_Discharge_Estimate=("0", "1"),
        Bottom_Discharge_Estimate=("0", "2"),
        One_Cycle_K=("0.0", "1.5"),
        Use_Ext_Heading=("NO", "YES"),
    )
    (gauging,) = blank.import_files(path, "A", draft=0.1)
    back = gauging.transects[2]
    assert (back.left, back.right) == (
        Edge(8.2296, "rectangular", 0.91),
        Edge(1.8288, "custom", 0.6),
    )
    assert (back.top, back.bottom, back.exponent) == ("constant", "no slip", 0.1667)
    assert (gauging.setup.draft, gauging.setup.declination) == (0.1, -5.5)
    cautions = {f.code for f in gauging.import_findings if f.level == "caution"}
    assert cautions == {"entry_not_applied", "heading_not_recorded"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_it_reads_however_it_was_saved_and_its_files_renamed(path, encoding):
    clean = [file.transect for file in mmt.read_listing(path).files]
    text = path.read_text().replace("ST. JOSEPH", "RIVIÈRE\x01").replace("><", ">\r\n  <")
    path.write_text(text, encoding, newline="")
    (path.parent / SECOND).rename(path.parent / SECOND.lower())
    listing = mmt.read_listing(path)
    assert [file.transect for file in listing.files] == clean
    assert listing.details["Station name"].startswith("RIVIÈRE RIVER")


def test_missing_files_are_named_and_nothing_is_added(blank, path):
    (path.parent / SECOND).unlink()
    with pytest.raises(TidewrightError, match=f"not in its folder: {SECOND}. Copy"):
        blank.import_files(path, "A")
    assert not blank.deployments
    (gauging,) = blank.import_files(path, "A", skip_missing="yes")
    assert len(gauging.transects) == 4 and SECOND in gauging.notes[0]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:60_000], "cut off or broken"),
        (lambda text: "\0" * 5000, "cut off or broken"),
        (lambda text: text.replace("8.229600", "8.2 m"), "Begin_Shore_Distance of .* is '8.2 m'"),
        (lambda text: text.replace("0.060960", "nan"), "ADCP_Transducer_Depth"),
        (
            lambda text: text.replace("<WinRiver>", '<!DOCTYPE a [<!ENTITY b "c">]><WinRiver>'),
            "DOCTYPE",
        ),
        (lambda text: "<WinRiver>" + "<a>" * 5000, "nested"),
        (lambda text: "<WinRiver/>", "names no crossing"),
        (lambda text: text + " " * 20_000_000, "over 20 MB"),
    ],
)
def test_damage_is_named(blank, path, damage, message):
    path.write_text(damage(path.read_text()))
    with pytest.raises(TidewrightError, match=f"04180500_236.mmt .*{message}"):
        blank.import_files(path, "A")
    assert not blank.deployments


@given(seed=st.integers(0, 2**32))
def test_any_corruption_is_read_or_refused(data, path, seed):
    random = np.random.default_rng(seed)
    parts = (data / "gaugings/04180500_236" / path.name).read_text().split("</")
    for at in random.integers(len(parts), size=30):
        head, _, _ = parts[at].rpartition(">")
        parts[at] = head + ">" + random.choice(["", "-1", "1e999", "YES", "3", "..\\..\\x", "é"])
    path.write_text("</".join(parts), "utf-8")
    with contextlib.suppress(TidewrightError):
        for file in mmt.read_listing(path).files:
            assert file.path.parent == path.parent
            edges = filter(None, (file.transect.left, file.transect.right))
            assert all(0 <= edge.distance < np.inf for edge in edges)
