import dataclasses
import hashlib
import os
import traceback
import warnings

import numpy as np
import pytest
from tidewright.engine import Project
from tidewright.engine.core.figures import Table
from tidewright.engine.outputs.export import export_result
from tidewright.engine.simulate.fvcom import Channel
from tidewright.engine.simulate.pd0 import Pd0Setup, Pings, write_pd0
from tidewright.engine.simulate.wake import Drifts


@pytest.fixture(scope="session")
def assert_exports(tmp_path_factory):
    """Exports a result in every format, unless one of the same layout has been already."""
    layouts = set()

    def check(result):
        layout = frozenset(
            (name, variable.dims, variable.dtype.kind, variable.size == 0)
            for name, variable in result.data.variables.items()
        )
        if layout not in layouts:
            folder = tmp_path_factory.mktemp("export")
            for suffix in ".nc", ".csv", ".mat":
                export_result(result, folder / f"result{suffix}")
            layouts.add(layout)

    return check


@pytest.fixture
def assert_presentable(assert_exports):
    """Checks a result's labels, each of its views, and that it exports."""

    def check(result):
        for name, variable in result.data.data_vars.items():
            assert "long_name" in variable.attrs, name
            assert "units" in variable.attrs or variable.dtype.kind == "M", name
        views = [{c.key: i} for c in result.controls for i in range(len(c.options))[:4]]
        # Each control has its default among its positions, and that view is the same for all.
        for view in {tuple(result.view(view).items()): view for view in views or [{}]}.values():
            pages = result.pages(**view)
            for item in (item for page in pages for item in page.items):
                if isinstance(item, Table):
                    assert {len(column.values) for column in item.columns} == {item.rows}
                    assert all(column.text(0) for column in item.columns if item.rows)
                else:
                    assert all(len(series.x) == len(series.y) for series in item.series)
            assert result.answer(pages, **view).headlines
        assert_exports(result)

    return check


@pytest.fixture(scope="session")
def add_drifts(tmp_path_factory):
    """Write simulated drifts, a short and sparse set unless told otherwise, and import them."""

    def add(project, name, keys=None, **values):
        small = Drifts(count=8, x_range=(-34, 20), y_range=(-2, 2), rate=4, gps_rate=2)
        drifts = dataclasses.replace(small, **values)
        path = tmp_path_factory.mktemp("drifts") / "drifts.ad2cp"
        keys = {"gps": drifts.write(path), "draft": drifts.draft, "declination": 0} | (keys or {})
        return project.import_files(path, name, **keys)[0]

    return add


@pytest.fixture
def add_model(blank, tmp_path):
    """Import the station at the middle of a simulated channel, and give the channel."""

    def add(name="model", **shape):
        channel = Channel(**{"nodes_along": 3, "nodes_across": 3} | shape)
        channel.write(path := tmp_path / f"{name}.nc")
        blank.import_files(path, name, latitude=channel.latitude, longitude=channel.longitude)
        return channel

    return add


# For the tests of the project and of its storage.


class Survey:
    """Simulated files of one record, in which each sample's velocity tells its number."""

    start = np.datetime64("2024-03-30T23:00", "ns")
    step = np.timedelta64(60, "s")

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()

    def time(self, numbers):
        return self.start + np.asarray(numbers) * self.step

    def pd0(self, name, numbers, *, time=None, cells=6, pressure=None, **setup):
        """East is the sample's number in mm/s, and north is the cell's range in cm/s."""
        numbers = np.asarray(numbers)
        setup = Pd0Setup(frame="earth", declination=setup.get("heading_bias", 0), **setup)
        velocity = np.zeros((len(numbers), cells, 3))
        velocity[..., 0] = numbers[:, None] / 1000
        velocity[..., 1] = (setup.first_cell + setup.cell_size * np.arange(cells)) / 100
        time = self.time(numbers) if time is None else time
        write_pd0(self.folder / name, setup, Pings(time, velocity, heading=40, pressure=pressure))
        return self.folder / name

    def table(self, name, numbers, *, zone="", hours=0, **columns):
        numbers = np.asarray(numbers)
        time = self.time(numbers) + np.timedelta64(hours, "h")
        columns = {"east": numbers / 1000, "north": 0.5} | columns
        columns = {k: np.broadcast_to(v, len(numbers)) for k, v in columns.items() if v is not None}
        rows = zip(
            np.char.add(np.datetime_as_string(time, "s"), zone), *columns.values(), strict=True
        )
        lines = [",".join(map(str, row)) for row in [("time", *columns), *rows]]
        (self.folder / name).write_text("\n".join(lines) + "\n", "utf-8")
        return self.folder / name

    def track(self, name, numbers):
        latitude = 48 + np.asarray(numbers) * 1e-4
        return self.table(name, numbers, east=None, north=None, latitude=latitude, longitude=-123)

    def numbers(self, deployment):
        east = deployment.raw.read("velocity", slice(0, deployment.samples))[..., 0]
        return np.round(np.nanmax(east, axis=1) * 1000).astype(int).tolist()

    def holds(self, deployment, numbers):
        """Exactly these samples, each at its own time."""
        clock = deployment.raw.clock(slice(None)).view("datetime64[ns]")
        assert self.numbers(deployment) == list(numbers)
        np.testing.assert_array_equal(clock, self.time(numbers))
        return True


@pytest.fixture
def survey(tmp_path):
    return Survey(tmp_path / "raw")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "work").mkdir()
    return tmp_path / "work" / "site.tide"


@pytest.fixture
def project(path):
    with Project(path, create=True) as opened:
        yield opened


@pytest.fixture(scope="session")
def saved_bytes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    with Project(folder / "site.tide", create=True) as project:
        project.import_files(Survey(folder / "raw").pd0("first.000", range(100)), "A")
        project.run("metrics", "A")
    return project.path.read_bytes()


@pytest.fixture
def saved(path, saved_bytes):
    """A closed project with one result and the deployment A: samples 0 to 99 of the survey."""
    path.write_bytes(saved_bytes)
    return path


def contents_of(project):
    """All that a user could see of an open project, fit to compare."""

    def digest(arrays):
        return hashlib.sha256(b"".join(np.asarray(a).tobytes() for a in arrays)).hexdigest()

    seen = {}
    for name, deployment in project.deployments.items():
        raw, rows = deployment.raw, slice(None)
        arrays = [raw.clock(rows), *(raw.read(v, rows) for v in sorted(deployment.variables))]
        arrays += [grid.range for grid in raw.grids.values()]
        actions = [action for _, action in project.history(name)]
        timeline = dataclasses.asdict(raw.timeline)
        seen[name] = (
            project.state(name),
            deployment.sources,
            timeline,
            actions,
            digest(arrays),
        )
    for name, result in project.results.items():
        stored = [result.data.variables[key] for key in sorted(result.data.variables)]
        seen[name] = (result.provenance, digest(v for v in stored if v.dtype.kind == "f"))
    return seen


@pytest.fixture
def contents():
    return contents_of


def run_in_child(work):
    """Runs a function in a forked process, and gives its exit code or minus the fatal signal."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        child = os.fork()
    if child:
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    try:
        work()
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


@pytest.fixture
def in_child():
    if not hasattr(os, "fork"):
        pytest.skip("needs fork")
    return run_in_child
