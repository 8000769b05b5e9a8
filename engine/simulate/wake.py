"""A river with a known wake, and a spinning buoy that drifts through it, as instrument files."""

import dataclasses
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ..core.progress import Progress
from ..project.project import Project
from ..science.frames.flow import flow_frame
from ..science.frames.positions import to_degrees
from . import ad2cp
from .eddy_field import EddyField

BASELINE, TURBINE = "Simulated drifts, no turbine", "Simulated drifts, turbine"
_RETURN_SPEED = 5.0
_STRUCTURE_CONSTANT = 2.1
"""Of D = 2.1 (εr)^(2/3), after Wiles et al. (2006)."""


@dataclasses.dataclass(frozen=True)
class River:
    """x is downstream of the turbine, y to the left and z up from the surface, all in metres."""

    latitude: float = 59.32492
    longitude: float = -155.91483
    axis: float = 107.0
    surface_speed: float = 2.0
    peak_deficit: float = 0.6
    """0 for no turbine."""
    hub_depth: float = 2.5
    half_width: float = 6.0
    ambient_dissipation: float = 5e-5
    wake_dissipation: float = 6e-4
    """What the turbine adds where it adds most."""
    stress: tuple[float, float, float, float] = (0.0036, 0.0025, 0.0016, -0.0012)
    """u′u′, v′v′, w′w′ and u′w′ of the eddies that are larger than the beams' spread."""
    eddies: tuple[EddyField, EddyField] | None = None
    """The river's own and the turbine's, in three dimensions and averaged within each cell. If
    None, each beam has its own endless inertial range, sampled at points, which is quicker."""

    def depth(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return 6.0 + 0.5 * np.tanh(x / 80) + 0.4 * np.tanh(y / 20)

    def deficit(self, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
        along = (1 + np.tanh((x + 2) / 4)) / 2 * (0.45 + 0.55 * np.exp(-np.maximum(x - 4, 0) / 15))
        return self.peak_deficit * along * self._core(y, z, 1.1)

    def speed(self, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
        height = np.maximum(1 + z / self.depth(x, y), 1e-3)
        natural = self.surface_speed * (1 - 0.05 * np.tanh(y / 30)) * height ** (1 / 7)
        return natural - self.deficit(x, y, z)

    def dissipation(self, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
        along = (1 + np.tanh(x / 4)) / 2 * np.exp(-np.maximum(x - 5, 0) / 35)
        added = self.wake_dissipation * (self.peak_deficit > 0)
        return self.ambient_dissipation + added * along * self._core(y, z, 2.5)

    def energy_loss(self, length: float, half_width: float, density: float) -> float:
        """Kilowatts, from the turbine to `length` downstream, and from the bed to the surface."""
        steps = (np.arange(60) + 0.5) / 60
        x, y, share = np.meshgrid(length * steps, half_width * (2 * steps - 1), steps, sparse=True)
        depth = self.depth(x, y)
        mean = np.mean(self.dissipation(x, y, -share * depth) * depth)
        return float(density * mean * length * 2 * half_width / 1000)

    def position(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        east, north, _ = np.moveaxis(np.stack([x, y], axis=-1) @ self.axes[:2], -1, 0)
        return to_degrees(east, north, self.latitude, self.longitude)

    @property
    def axes(self) -> np.ndarray:
        """Rows x, y and z, in east, north and up."""
        return flow_frame(self.axis)

    def _core(self, y: np.ndarray, z: np.ndarray, half_height: float) -> np.ndarray:
        return np.exp(-((y / self.half_width) ** 2) - ((z + self.hub_depth) / half_height) ** 2)


@dataclasses.dataclass(frozen=True)
class Drifts:
    """Between drifts the buoy goes back upstream: by turns on deck and in tow."""

    river: River = River()
    count: int = 150
    x_range: tuple[float, float] = (-36.0, 66.0)
    y_range: tuple[float, float] = (-11.0, 11.0)
    start: str = "2025-07-08T18:00"
    rate: float = 8.0
    gps_rate: float = 4.0
    cells: int = 14
    draft: float = 0.25
    noise: float = 0.05
    shared_noise: float = 0.0
    """Its correlation between neighbouring cells: about 0.16 in real profilers."""
    gps_noise: float = 0.03
    position_noise: float = 0.5
    surge: float = 0.08
    """m/s by which chop and wind push the buoy about."""
    fifth_beam: bool = True
    clock_ahead: float = 0.0
    pause: float = 0.0
    """Seconds with no record after each return."""
    tide: Callable[[np.ndarray], np.ndarray] | None = None
    """What the whole flow is multiplied by at each time; negative when it runs the other way."""
    seed: int = 0

    @property
    def setup(self) -> ad2cp.Ad2cpSetup:
        return ad2cp.Ad2cpSetup(0.5, 0.75, looking_up=False, clock_ahead=self.clock_ahead)

    def write(self, path: Path) -> Path:
        """Write the AD2CP file, and beside it the NMEA log, whose path is returned."""
        log = path.with_suffix(".nmea")
        with log.open("wb") as file:

            def blocks() -> Iterator[ad2cp.Pings]:
                for pings, sentences in self._legs():
                    file.write(sentences)
                    yield pings

            ad2cp.write_ad2cp(path, self.setup, blocks())
        return log

    def _legs(self) -> Iterator[tuple[ad2cp.Pings, bytes]]:
        rng = np.random.default_rng(self.seed)
        low, high = self.y_range
        lanes = low + (high - low) * (rng.permutation(self.count + 1) + 0.5) / (self.count + 1)
        now, here = np.datetime64(self.start, "ns"), np.array([self.x_range[0], lanes[0], 0])
        step = np.timedelta64(round(1e9 / self.rate), "ns")
        for index in range(self.count):
            strength = 1.0 if self.tide is None else float(self.tide(np.array([now]))[0])
            place, moving, eddy, adrift = self._path(here, lanes[index + 1], strength, rng)
            time = now + np.arange(len(place)) * step
            dry = (np.arange(len(place)) >= adrift) & (index % 2 == 0)
            pings = self._pings(time, place, moving, eddy, strength, dry, rng)
            yield pings, self._sentences(time, place, moving, rng)
            now, here = time[-1] + step + np.timedelta64(round(self.pause), "s"), place[-1]

    def _path(
        self, start: np.ndarray, next_lane: float, strength: float, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
        """Place, velocity and large eddy, all (time, x y z), and how many pings are adrift."""
        river, length = self.river, self.x_range[1] - self.x_range[0]
        adrift = round(length / river.surface_speed / max(abs(strength), 0.3) * self.rate)
        count = adrift + 4 * round(length / _RETURN_SPEED * self.rate / 4) + -adrift % 4
        uu, vv, ww, uw = river.stress
        mix = np.linalg.cholesky([[uu, 0, uw], [0, vv, 0], [uw, 0, ww]])
        eddy = abs(strength) * _red_noise((count, 3), 10 * self.rate, rng) @ mix.T
        pushed = (eddy + self.surge * _red_noise((count, 3), 0.7 * self.rate, rng)) * [1, 1, 0]
        moving, place = pushed.copy(), np.tile(start, (count, 1))
        for _ in range(3):  # the speed depends on the place, and the place on the speed
            moving[:, 0] = pushed[:, 0] + strength * river.speed(*place.T)
            place = start + np.cumsum(moving, axis=0) / self.rate
        back = np.array([self.x_range[0], next_lane, 0]) - place[adrift - 1]
        moving[adrift:] = back * self.rate / (count - adrift)
        return start + (np.cumsum(moving, axis=0) - moving / 2) / self.rate, moving, eddy, adrift

    def _pings(
        self,
        time: np.ndarray,
        place: np.ndarray,
        moving: np.ndarray,
        eddy: np.ndarray,
        strength: float,
        dry: np.ndarray,
        rng: np.random.Generator,
    ) -> ad2cp.Pings:
        river, setup, count = self.river, self.setup, len(time)
        spin = rng.choice([-1, 1]) * rng.uniform(5, 25) + 5 * _red_noise((count,), 40, rng)
        heading = (rng.uniform(0, 360) + np.cumsum(spin) / self.rate) % 360
        pitch, roll = 2 * _red_noise((count, 2), self.rate, rng).T
        beams = (ad2cp.beam_directions(setup, heading, pitch, roll) @ river.axes.T).astype("f4")
        lean = np.cos(np.radians([*[setup.beam_angle] * 4, 0])).astype("f4")
        ranges = setup.first_cell + setup.cell_size * np.arange(self.cells, dtype="f4")
        reach = ranges / lean[:, None]
        head = (place - [0, 0, self.draft]).astype("f4")
        x, y, z = (head[:, i, None, None] + beams[:, :, i, None] * reach for i in range(3))

        still = -(beams @ moving[:, :, None].astype("f4"))
        seen = still + beams @ eddy[:, :, None].astype("f4")
        seen = seen + strength * beams[:, :, :1] * river.speed(x, y, z)
        rate = river.dissipation(x, y, z)
        if river.eddies is None:
            eddy_speed = np.cbrt(rate * setup.cell_size / lean[:, None])
            seen += _inertial_profiles(abs(strength) * eddy_speed, 0.5 * self.rate, rng)
        else:
            seconds = np.arange(count) / self.rate
            # The water at mid-depth carries the eddies, and the buoy slowly overtakes it.
            carried = strength * river.speed(0 * seconds, 0 * seconds, -3 + 0 * seconds) * seconds
            view = seconds, head - np.outer(carried, [1, 0, 0]), beams, reach
            # It is the two fields' spectra that add, and those go as ε^(2/3).
            ambient = np.full_like(rate, river.ambient_dissipation) ** (2 / 3)
            levels = ambient, np.maximum(rate ** (2 / 3) - ambient, 0)
            for field, level in zip(river.eddies, levels, strict=True):
                if level.max() > 1e-3 * ambient.max():
                    unit = field.along_beams(*view, float(rate.max()), rng)
                    seen += abs(strength) * np.sqrt(level) * unit
        clearance = z + river.depth(x, y)
        # Side lobes hear the bed first, and pull the slanted beams toward its velocity.
        beneath = river.depth(head[:, 0], head[:, 1])[:, None, None] - self.draft
        seen = np.where((clearance < 0) | (reach > beneath), still, seen)
        white, mixing = rng.standard_normal(seen.shape, "f4"), np.arcsin(2 * self.shared_noise) / 2
        seen += self.noise * (np.cos(mixing) * white + np.sin(mixing) * np.roll(white, 1, axis=-1))
        echo = 70 - 1.5 * reach + 25 * np.exp(-((clearance / 0.4) ** 2))
        correlation = np.where(clearance < -0.5, 45, 90).astype("f4")
        seen[dry] = rng.uniform(-1, 1, seen[dry].shape)
        echo[dry], correlation[dry] = 28, rng.uniform(5, 45, seen[dry].shape)
        seen, echo, correlation = (part.swapaxes(1, 2) for part in (seen, echo, correlation))
        return ad2cp.Pings(
            time,
            beam_velocity=seen[..., :4],
            heading=heading,
            pitch=pitch,
            roll=roll,
            pressure=np.where(dry, 0, self.draft),
            temperature=26.2,  # at which fresh water carries sound at the recorded 1500 m/s
            echo=echo[..., :4],
            correlation=correlation[..., :4],
            centre_velocity=seen[..., 4] if self.fifth_beam else None,
        )

    def _sentences(
        self, time: np.ndarray, place: np.ndarray, moving: np.ndarray, rng: np.random.Generator
    ) -> bytes:
        step = 1 / self.gps_rate
        seconds = (time - np.datetime64(self.start, "ns")) / np.timedelta64(1, "s")
        end = seconds[-1] + 0.99 / self.rate  # just short of the next leg's first ping
        fixes = step * np.arange(np.ceil(seconds[0] / step), end / step)
        x, y, u, v = (np.interp(fixes, seconds, v) for v in (*place.T[:2], *moving.T[:2]))
        wander = self.position_noise * _red_noise((len(fixes), 2), 30 * self.gps_rate, rng)
        latitude, longitude = self.river.position(x + wander[:, 0], y + wander[:, 1])
        u, v = np.array([u, v]) + rng.normal(0, self.gps_noise, (2, len(fixes)))
        knots, course = np.hypot(u, v) / 0.514444, self.river.axis - np.degrees(np.arctan2(v, u))
        clock = np.datetime64(self.start, "ms") + np.rint(fixes * 1000).astype("m8[ms]")
        columns = np.datetime_as_string(clock), _minutes(latitude), _minutes(longitude), knots
        sides = "NS"[self.river.latitude < 0], "EW"[self.river.longitude < 0]
        bodies = [
            f"GPRMC,{t[11:13]}{t[14:16]}{t[17:]},A,{north:011.6f},{sides[0]},{east:012.6f},"
            f"{sides[1]},{speed:07.3f},{toward:06.2f},{t[8:10]}{t[5:7]}{t[2:4]},,,A"
            for t, north, east, speed, toward in zip(
                *(column.tolist() for column in (*columns, course % 360)), strict=True
            )
        ]
        letters = np.array(bodies, "S").view(np.uint8).reshape(len(bodies), -1)
        sums = np.bitwise_xor.reduce(letters, axis=1).tolist()
        return "".join(f"${b}*{s:02X}\r\n" for b, s in zip(bodies, sums, strict=True)).encode()


def _minutes(degrees: np.ndarray) -> np.ndarray:
    """As NMEA writes them: 100 times the whole degrees, plus the minutes."""
    whole, part = np.divmod(np.abs(degrees), 1)
    return 100 * whole + 60 * part


def _red_noise(shape: tuple[int, ...], memory: float, rng: np.random.Generator) -> np.ndarray:
    """Of unit variance, and correlated over `memory` steps of its first axis."""
    from scipy.signal import lfilter

    kept, white = np.exp(-1 / memory), rng.standard_normal(shape, "f4")
    white[1:] *= np.sqrt(1 - kept**2)
    return lfilter(np.ones(1, "f4"), np.array([1, -kept], "f4"), white, axis=0)


def _inertial_profiles(level: np.ndarray, memory: float, rng: np.random.Generator) -> np.ndarray:
    """Velocities (time, beam, cell) with Kolmogorov's structure function along each beam.

    `level` is (ε × the step between cells)^(1/3). The steps are fractional Gaussian noise.
    """
    apart = np.abs(np.subtract.outer(*[np.arange(level.shape[-1])] * 2))
    covariance = ((apart + 1) ** (2 / 3) - 2 * apart ** (2 / 3) + np.abs(apart - 1) ** (2 / 3)) / 2
    mix = np.linalg.cholesky(_STRUCTURE_CONSTANT * covariance).astype("f4")
    profiles = np.cumsum(_red_noise(level.shape, memory, rng) @ mix.T * level, axis=-1)
    return profiles - profiles.mean(axis=-1, keepdims=True)


def add_wake_example(project: Project, folder: Path, progress: Progress) -> None:
    river = River()
    cases = {
        BASELINE: Drifts(dataclasses.replace(river, peak_deficit=0), 28, seed=2),
        TURBINE: Drifts(river, 40, start="2025-07-09T18:00", seed=1),
    }
    for index, (name, drifts) in enumerate(cases.items()):
        progress(index / 3)
        path = folder / f"simulated_drifts_{index + 1}.ad2cp"
        log = dataclasses.replace(drifts, rate=4, gps_rate=2, y_range=(-8, 8)).write(path)
        project.import_files(
            path, name, gps=log, draft=drifts.draft, declination=0, preset="drifter", simulated=True
        )
    place: dict = {"latitude": river.latitude, "longitude": river.longitude, "axis": river.axis}
    box: dict = {"box_y_from": -7, "box_y_to": 7, "density": 1000}
    project.run("wake", *cases, hub_depth=river.hub_depth, **place, **box)
