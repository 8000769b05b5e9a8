"""Good files with their columns or arrays shuffled, renamed and dropped."""

import collections
import os

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat
from tidewright.engine import NeedsAnswer, TidewrightError

TRIALS = int(os.environ.get("MANGLED_TRIALS", 25))
DEPTHS = 2.5 + 2 * np.arange(8)
# What people call each thing, and then what says nothing or misleads.
SYNONYMS = {
    "time": ["Time", "timestamp", "t", "when"],
    "east": ["u", "U_east", "east_vel", "UCUR", "Vx", "vel1", "u1"],
    "north": ["v", "V_north", "north_vel", "VCUR", "Vy", "vel2", "u2"],
    "up": ["w", "vert_vel", "Vz", "vel3", "u3"],
    "speed": ["spd", "Magnitude", "velocity", "current"],
    "direction": ["dir", "bearing", "heading"],
    "depth": ["Depth", "z", "bins", "level", "dist"],
    "temperature": ["temp", "T", "t2"],
    "pressure": ["pres", "P", "Depth_sensor"],
}
MEANINGLESS = ["a", "B7", "q1", "q2", "data", "ch3", "x", "col", "value", "foo"]
UNITS = {"time": "days since 0000-01-00", "direction": "degree", "depth": "m"}
UNITS |= {"temperature": "degC", "pressure": "dbar"}


def good_arrays(tide, profile, polar):
    """By meaning: the dimensions and the values."""
    cells, dims = (slice(None), ("t", "c")) if profile else (-1, ("t",))
    east, north = tide.east.values[:, cells], tide.north.values[:, cells]
    currents = {"east": east, "north": north, "up": east / 50}
    if polar:
        currents = {
            "speed": np.hypot(east, north),
            "direction": np.rad2deg(np.arctan2(east, north)) % 360,
        }
    return {name: (dims, values) for name, values in currents.items()} | {
        "time": (("t",), tide.datenum.values),
        "temperature": (("t",), 9 + np.sin(np.arange(48) / 5)),
        "pressure": (("t",), 20 + np.sin(np.arange(48) / 4)),
        **({"depth": (("c",), DEPTHS)} if profile else {}),
    }


def mangled(arrays, random):
    """The name under which each surviving array is saved, in a random order."""
    names = {}
    for meaning in random.permutation(list(arrays)).tolist():
        fate = random.choice(
            ["kept", "synonym", "meaningless", "dropped"], p=[0.6, 0.22, 0.1, 0.08]
        )
        pool = {"kept": [meaning], "synonym": SYNONYMS[meaning], "meaningless": MEANINGLESS}
        if fate != "dropped":
            names[meaning] = str(random.choice([n for n in pool[fate] if n not in names.values()]))
    return names


def write_csv(path, arrays, names):
    table = xr.Dataset({f"_{meaning}": arrays[meaning] for meaning in arrays}).to_dataframe()
    table["_time"] = pd.to_datetime(table["_time"] - 719529, unit="D").dt.round("s")
    table[[f"_{meaning}" for meaning in names]].to_csv(
        path, index=False, header=list(names.values())
    )


def write_mat(path, arrays, names):
    savemat(path, {name: arrays[meaning][1] for meaning, name in names.items()}, appendmat=False)


def write_netcdf(path, arrays, names):
    variables = {
        name: (tuple(f"n_{d}" for d in arrays[m][0]), arrays[m][1], {"units": UNITS.get(m, "m/s")})
        for m, name in names.items()
    }
    xr.Dataset(variables).to_netcdf(path, engine="scipy")


@pytest.mark.parametrize("polar", [False, True], ids=["components", "polar"])
@pytest.mark.parametrize("profile", [False, True], ids=["point", "profile"])
@pytest.mark.parametrize("write", [write_csv, write_mat, write_netcdf])
def test_the_outcome_is_the_right_currents_a_question_or_a_clear_refusal(
    tmp_path, read_whole, tide, write, profile, polar
):
    arrays, outcomes = good_arrays(tide, profile, polar), collections.Counter()
    cells = slice(None) if profile else [-1]
    needed = arrays.keys() - {"up", "temperature", "pressure"}
    for seed in range(TRIALS):
        names = mangled(arrays, np.random.default_rng(seed))
        write(path := tmp_path / f"file{seed}", arrays, names)
        try:
            record = read_whole(path)
        except TidewrightError as error:
            assert path.name in str(error), str(names)
            assert any(names.get(meaning) != meaning for meaning in needed), f"{names} {error}"
            outcomes["question" if isinstance(error, NeedsAnswer) else "refusal"] += 1
            continue
        horizontal = names.keys() & {"east", "north", "speed", "direction"}
        if "velocity" not in record:
            # Half a current that has lost its name too is only a column, and is listed as one.
            assert len(horizontal) < 2, str(names)
            said = " ".join([*record.left_out, *record.instrument.details.values()])
            assert all(names[meaning] in said for meaning in horizontal), str(names)
            continue
        outcomes["right"] += 1
        assert_array_equal(record.time, tide.time, err_msg=str(names))
        assert_allclose(record.velocity[..., 0], tide.east[:, cells], atol=1e-9, err_msg=str(names))
        assert_allclose(
            record.velocity[..., 1], tide.north[:, cells], atol=1e-9, err_msg=str(names)
        )
        if profile:
            assert_allclose(record.range, DEPTHS, err_msg=str(names))
    assert outcomes["right"] and outcomes["question"], outcomes
