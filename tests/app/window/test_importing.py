import json

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox, QDialogButtonBox
from scipy.io import savemat
from tidewright.engine.readers.table import saved

HOURS = np.arange(24)
EAST = np.cos(HOURS / 2)[:, None] * np.linspace(0.7, 1, 6)


@pytest.fixture(autouse=True)
def _own_mappings(tmp_path, monkeypatch):
    monkeypatch.setenv("TIDEWRIGHT_MAPPINGS", str(tmp_path / "mappings"))


def start(user, path):
    user.window.import_files([path])
    user.wait()
    return user.dialog


def give_role(user, name, role):
    table = user.dialog.table
    names = [
        table.horizontalHeaderItem(i).text().split("\n")[0] for i in range(table.columnCount())
    ]
    user.choose(table.cellWidget(0, names.index(name)), role)


def listed(dialog):
    rows = range(dialog.contents.rowCount())
    return [tuple(dialog.contents.item(row, i).text() for i in range(3)) for row in rows]


def tick(user, box):
    user.click(box, QPoint(8, box.height() // 2))


def test_an_array_of_three_dimensions_is_mapped_once_and_offered_next_time(user, tmp_path):
    for name, sign in ("first", 1), ("second", -1):
        flow = sign * np.stack([EAST / 2, EAST, EAST / 50]).transpose(2, 0, 1) * 100
        savemat(tmp_path / f"{name}.mat", {"stamp": 739336 + HOURS / 24, "Q": flow, "serial": 7})
    dialog = start(user, tmp_path / "first.mat")
    assert dialog.offer.isHidden()
    for name, role in ("stamp", "Time"), ("Q_2", "East velocity"), ("Q_1", "North velocity"):
        give_role(user, name, role)
    tick(user, dialog.save)
    user.type(dialog.mapping_name, "Old logger")
    user.click(dialog.go)
    user.answer("Values are in cm/s")
    for key, text in ("cell_size", "0.5"), ("first_cell", "2"):
        assert dialog.focusWidget() is dialog.options.editor(key)
        assert dialog.focusWidget().isVisible() and "metres" in dialog.problem.label.text()
        QTest.keyClicks(dialog.focusWidget(), text)
        user.click(dialog.go)
    assert_allclose(user.project.read("first").east, EAST, atol=1e-6)
    assert json.loads((tmp_path / "mappings/Old logger.json").read_text())["keys"] == {
        **{"time": "stamp", "east": "Q_2", "north": "Q_1"},
        **{"velocity_unit": "cm/s", "cell_size": 0.5, "first_cell": 2},
    }

    dialog = start(user, tmp_path / "second.mat")
    assert "“Old logger”" in dialog.offer.label.text() and "0.5 m" in dialog.offer.label.text()
    user.click(dialog.offer.button)
    assert ("Q_2", "Used", "East array, in cm/s") in listed(dialog)
    assert ("serial", "Left out", "A single number") in listed(dialog)
    user.click(dialog.go)
    found = user.project.read("second")
    assert_allclose(found.north, -EAST / 2, atol=1e-6)
    assert_allclose(found.range, 2 + np.arange(6) / 2)


def test_numbered_columns_take_a_role_together_and_velocity_left_out_shows(user, tmp_path):
    header = "time,A 2m,A 4m,B 2m,B 4m,BT east (m/s)"
    rows = [f"2024-03-25 {h:02}:00,{u[0]},{u[1]},{-u[0]},{-u[1]},0.5" for h, u in enumerate(EAST)]
    (tmp_path / "wide.csv").write_text("\n".join([header, *rows, ""]))
    dialog = start(user, tmp_path / "wide.csv")
    assert "may be velocity" in dialog.problem.label.text()
    give_role(user, "A 2m", "East velocity: every A *m")
    give_role(user, "B 4m", "North velocity: every B *m")
    assert dialog.problem.label.text() == "'BT east (m/s)' may be velocity, and will be left out."
    user.click_tab(dialog.tabs, "Contents (1 left out)")
    assert listed(dialog)[0] == ("BT east (m/s)", "Left out", "May be velocity")
    user.click(dialog.go)
    user.answer("Below the surface")
    assert_allclose(user.project.read("wide").north, -EAST[:, :2], atol=1e-6)
    assert not saved.folder().exists()


def test_a_netcdf_variable_of_three_dimensions_is_mapped_by_answering(user, tmp_path):
    xr.Dataset(
        {"vel": (("dir", "time", "z"), np.stack([EAST, EAST / 2, 0 * EAST]), {"units": "m s-1"})},
        {
            "time": ("time", HOURS, {"units": "hours since 2024-03-25"}),
            "z": ("z", 2.0 + np.arange(6), {"standard_name": "depth", "units": "m"}),
        },
    ).to_netcdf(tmp_path / "site.nc", engine="h5netcdf")
    dialog = start(user, tmp_path / "site.nc")
    assert dialog.table.isVisible() and "“Read currents” to no" in dialog.problem.label.text()
    give_role(user, "vel_1", "East velocity")
    user.click(dialog.go)
    user.answer("vel_2")
    assert_allclose(user.project.read("site").north, EAST / 2, atol=1e-6)
    assert (
        "'vel_3': may be velocity" in user.project.deployment("site").instrument.details["Left out"]
    )


def test_an_instrument_file_lists_the_records_that_it_skips(user, data):
    dialog = start(user, data / "signature/Sig500_Echo.ad2cp")
    assert not dialog.table.isVisible() and not dialog.save.isVisible()
    assert any(fate == "Left out" and "echosounder" in why for _, fate, why in listed(dialog))
    assert any(name.startswith("Velocity") and fate == "Used" for name, fate, _ in listed(dialog))
    dialog.reject()


def test_long_answers_are_offered_as_a_list(user, tmp_path):
    station = np.arange(6).repeat(24)
    flow = ("obs", EAST.T.ravel(), {"units": "m s-1"})
    variables = {
        "u": flow,
        "v": flow,
        "lat": ("site", 40.0 + np.arange(6)),
        "lon": ("site", np.ones(6)),
    }
    variables["time"] = ("obs", np.tile(HOURS, 6), {"units": "hours since 2024-03-25"})
    variables["of"] = ("obs", station, {"instance_dimension": "site"})
    xr.Dataset(variables).to_netcdf(tmp_path / "array.nc", engine="h5netcdf")
    dialog = start(user, tmp_path / "array.nc")
    times = next(i for i in range(6) if dialog.table.horizontalHeaderItem(i).text()[:4] == "time")
    assert dialog.table.item(3, times).text() == "2024-03-25 01:00:00"
    user.click(dialog.go)
    answers = user.dialog.findChild(QComboBox)
    assert user.dialog.width() < 1366 and "43.0" in answers.itemText(3)
    user.choose(answers, answers.itemText(3))
    user.click(user.dialog.findChild(QDialogButtonBox).buttons()[0])
    assert_allclose(np.ravel(user.project.read("array").east), EAST[:, 3], atol=1e-6)
