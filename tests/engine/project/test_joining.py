import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tidewright.engine import Project, TidewrightError
from tidewright.engine.core.schema import Instrument, Packed, make_block
from tidewright.engine.project import time_order
from tidewright.engine.storage.raw import RawData
from tidewright.engine.storage.raw_writer import RawWriter

NAT = np.datetime64("NaT", "ns")


def notes(deployment):
    return "\n".join(deployment.notes)


def test_files_join_alike_in_any_order_and_across_midnight(project, survey):
    files = [survey.pd0(f"{n}.000", range(n, n + 40)) for n in (0, 40, 80)]
    for count, order in enumerate(itertools.permutations(files)):
        (joined,) = project.import_files(order, f"order {count}")
        assert survey.holds(joined, range(120)) and not joined.notes
        assert [source.name for source in joined.sources] == ["0.000", "40.000", "80.000"]


@pytest.mark.parametrize("window_bytes", [1, 1 << 24])
def test_overlaps_are_dropped_and_named(project, survey, monkeypatch, window_bytes):
    monkeypatch.setattr(time_order, "_WINDOW_BYTES", window_bytes)
    spans = {"late": range(250, 400), "long": range(300), "inner": range(20, 50)}
    (joined,) = project.import_files([survey.pd0(*item) for item in spans.items()], "A")
    assert survey.holds(joined, range(400))
    assert "long and inner overlap from 2024-03-30 23:20:00 to 2024-03-30 23:49:00" in notes(joined)
    assert "long and late overlap" in notes(joined)
    assert "80 samples repeat" in notes(joined) and "all alike" in notes(joined)


def test_of_two_values_for_one_time_the_first_given_is_kept(project, survey):
    other = survey.pd0("other", range(500, 510), time=survey.time(range(15, 25)))
    (joined,) = project.import_files([survey.pd0("a", range(20)), other], "A")
    assert survey.numbers(joined) == [*range(20), *range(505, 510)]
    assert "5 of them held other values" in notes(joined)


def test_tables_newest_first_are_sorted_and_their_overlap_named(project, survey):
    files = [survey.table("a.csv", range(49, -1, -1)), survey.table("b.csv", range(79, 39, -1))]
    (joined,) = project.import_files(files, "A")
    assert survey.holds(joined, range(80))
    assert "overlap from 2024-03-30 23:40:00 to 2024-03-30 23:49:00" in notes(joined)


def test_stray_clock_values_are_repaired(project, survey):
    time = survey.time(range(100))
    time[10] = np.datetime64("2001-01-01")
    time[30:32] += np.timedelta64(3, "D")
    time[60] -= np.timedelta64(1, "D")  # the date lags the time at midnight
    (record,) = project.import_files(survey.pd0("a", range(100), time=time), "A")
    assert survey.holds(record, range(100)) and "4 wrong or unreadable clock" in notes(record)


def test_strays_at_a_files_edge_or_beside_a_gap_are_left_out(project, survey):
    numbers = np.r_[100:130, 300:330]
    time = survey.time(numbers)
    time[[0, 30, -1]] = np.array(["2001-01-01", "2024-01-01", "2070-01-01"], "datetime64[ns]")
    files = [survey.pd0("a", range(50)), survey.pd0("b", numbers, time=time)]
    (joined,) = project.import_files([*files, survey.pd0("c", range(400, 420))], "A")
    assert survey.holds(joined, np.r_[0:50, 101:130, 301:329, 400:420])
    assert "3 samples with no believable time" in notes(joined)


def test_a_stray_second_value_does_not_take_the_first_with_it(project, survey):
    time = survey.time(range(40))
    time[[1, -2]] = np.datetime64("2001-01-01")
    (record,) = project.import_files(survey.pd0("a", range(40), time=time), "A")
    assert survey.holds(record, range(40))


def test_a_clock_reset_keeps_every_sample_and_says_when(project, survey):
    time = survey.time(range(100))
    time[70:] -= time[70] - np.datetime64("2001-01-01")
    (record,) = project.import_files(survey.pd0("a", range(100), time=time), "A")
    assert survey.numbers(record) == [*range(70, 100), *range(70)]
    assert "backward once" in notes(record) and "after 2024-03-31 00:09:00" in notes(record)


@given(st.lists(st.integers(1, 10**7), min_size=1, max_size=60))
def test_a_clock_that_only_advances_is_never_altered(seconds):
    time = np.cumsum(seconds) * 10**9
    np.testing.assert_array_equal(time_order.repair_clock(time), time)


@given(st.sets(st.integers(1, 15), max_size=5), st.integers(-(10**9), 10**9))
def test_lone_wrong_values_of_any_size_are_restored(places, error):
    true = (1_700_000_000 + np.arange(100)) * 10**9
    time = true.copy()
    for place in places:
        time[6 * place] = true[6 * place] + error * 10**9 if abs(error) > 2 else NAT.astype(int)
    np.testing.assert_array_equal(time_order.repair_clock(time), true)


def test_changing_cells_keep_each_value_at_its_own_range(project, survey):
    files = [
        survey.pd0("few", range(30), cells=4),
        survey.pd0("many", range(30, 60), cells=8),
        survey.pd0("coarse", range(60, 90), cells=3, cell_size=2, first_cell=2.5),
    ]
    (joined,) = project.import_files(files, "A")
    assert survey.holds(joined, range(90)) and "The cells change" in notes(joined)
    np.testing.assert_allclose(joined.range, np.arange(2, 10))
    recorded_at = joined.raw.read("velocity", slice(0, 90, 30))[..., 1] * 100
    lost = np.nan
    expected = [[2, 3, 4, 5, *[lost] * 4], range(2, 10), [2.5, 2.5, 4.5, 4.5, 6.5, 6.5, lost, lost]]
    np.testing.assert_allclose(recorded_at, expected, atol=1e-4)
    assert np.isnan(joined.raw.read("echo", slice(0, 30))[:, 4:]).all()


def test_a_variable_that_comes_and_goes_is_missing_and_never_zero(project, survey):
    files = [survey.pd0(f"{n}", range(n, n + 20), pressure=p) for n, p in ((0, None), (20, 12.5))]
    (joined,) = project.import_files([*files, survey.pd0("40", range(40, 60))], "A")
    expected = np.repeat([np.nan, 12.5, np.nan], 20)
    np.testing.assert_allclose(joined.raw.read("pressure", slice(0, 60)), expected)
    assert "Only part of the record has: pressure" in notes(joined)


def test_blocks_with_different_scales_keep_their_values(project, survey):
    writer, counts = RawWriter(project.store, "staging/raw"), np.array([5, -7], np.int16)
    for start, given_as in enumerate(
        [Packed(counts, 0.1), Packed(counts, 0.01, 2, -7), counts / 2]
    ):
        time = survey.time([2 * start, 2 * start + 1])
        writer.append(make_block(Instrument("Logger", "logger"), time, temperature=given_as))
    values = RawData(project.store, writer.path, None).read("temperature", slice(None))
    np.testing.assert_allclose(values, [0.5, -0.7, 2.05, np.nan, 2.5, -3.5], rtol=1e-6)


def test_tables_of_one_site_join_though_positions_and_zones_differ(project, survey):
    jitter = 48 + np.arange(20) % 2 * 1e-5
    files = [
        survey.table("a.csv", range(20), zone="+01:00", hours=1, latitude=48.0, longitude=-123),
        survey.table(
            "b.csv", range(20, 40), zone="+02:00", hours=2, latitude=48.0003, longitude=-123
        ),
        survey.table("c.csv", range(40, 60), zone="Z", latitude=jitter, longitude=-123),
        survey.table("d.csv", range(60, 80), zone="Z"),
    ]
    (joined,) = project.import_files(files[::-1], "A")
    assert survey.holds(joined, range(80)) and (joined.latitude, joined.longitude) == (48, -123)
    assert "up to 33 m apart" in notes(joined)


def test_tables_of_two_sites_stay_apart(project, survey):
    here = survey.table("here.csv", range(30), latitude=48.0, longitude=-123)
    there = survey.table("there.csv", range(30, 50), latitude=48.1, longitude=-123)
    first, second = project.import_files([here, there], "A")
    assert (second.name, second.latitude) == ("A (there)", 48.1)
    assert "differ in position, by 11,120 m" in notes(first)


@pytest.mark.parametrize(
    ("change", "reason"), [({"serial": 2}, "serial number"), ({"heading_bias": 9}, "declination")]
)
def test_files_that_need_other_corrections_stay_apart(project, survey, change, reason):
    files = [survey.pd0("a", range(30)), survey.pd0("b", range(30, 50), **change)]
    first, second = project.import_files(files, "A")
    assert survey.holds(first, range(30)) and survey.holds(second, range(30, 50))
    assert reason in notes(first)


def test_a_deck_test_at_the_start_of_one_file_does_not_split_the_record(project, survey):
    first = survey.pd0("a", range(10, 40))
    first.write_bytes(
        survey.pd0("deck", range(10), heading_bias=9).read_bytes() + first.read_bytes()
    )
    later = survey.pd0("b", range(40, 90), pings_per_ensemble=30)
    main, deck = project.import_files([first, later], "A")
    assert survey.holds(main, range(10, 90)) and survey.holds(deck, range(10))
    assert "differ in pings per sample" in notes(main)


def test_non_ascii_names_and_a_read_only_source_folder(tmp_path, survey):
    source = survey.pd0("Fjørð 潮流.000", range(20))
    survey.folder.chmod(0o555)
    changed = survey.folder.stat().st_mtime_ns
    with Project(tmp_path / "Île 島.tide", create=True) as project:
        project.import_files(source, "Baie de\u0301 /潮/ <b>")
    with Project(tmp_path / "Île 島.tide") as project:
        assert project.deployment("Baie dé /潮/ <b>").sources[0].name == source.name
    assert survey.folder.stat().st_mtime_ns == changed
    survey.folder.chmod(0o755)


def test_a_gps_log_is_joined_by_time_and_not_read_with_the_tables_keys(project, survey):
    currents = survey.table("a.csv", range(60, 90), east=None, flow=0.25)
    gps = survey.track("gps.csv", range(100))
    main, track = project.import_files(currents, "A", gps=gps, east="flow", utc_offset=1)
    assert (main.setup.gps_from, track.setup.utc_offset) == ("A (GPS)", None)
    assert main.latitude == pytest.approx(48 + 14.5e-4, abs=1e-7)


@pytest.mark.parametrize("fault", ["missing", "empty", "wrong", "cut", "key", "gps", "name"])
def test_a_bad_import_changes_no_byte(saved, survey, fault):
    good, bad = survey.pd0("good", range(200, 300)), survey.folder / "bad"
    if fault != "missing":
        other = {"empty": b"", "wrong": b"\x89PNG" + bytes(999), "cut": good.read_bytes()[:90]}
        bad.write_bytes(other.get(fault, good.read_bytes()))
    keys = {"key": {"lattitude": 4}, "gps": {"gps": survey.track("gps.csv", range(50))}}
    before = saved.read_bytes()
    with Project(saved) as project, pytest.raises(TidewrightError, match=r"bad|lattit|GPS|taken"):
        project.import_files([good, bad], "A" if fault == "name" else "B", **keys.get(fault, {}))
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]


def test_what_a_later_file_left_out_is_listed(blank, tmp_path):
    first, second = tmp_path / "a.csv", tmp_path / "b.csv"
    first.write_text("time,east (m/s),north (m/s)\n2024-01-01 00:00,1,0\n2024-01-01 00:10,1,0\n")
    second.write_text("time,east (m/s),north (m/s),crew\n2024-01-01 00:20,1,0,x\n")
    (joined,) = blank.import_files([first, second], "A")
    assert "'crew'" in joined.instrument.details["Left out"]
