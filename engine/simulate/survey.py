"""A simulated vessel with a hull-mounted ADCP, in a tidal flow that is known everywhere.

Places and horizontal vectors are complex: east + i north.
"""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..core.progress import Progress, part_of
from ..project.project import Project
from ..science.frames.flow import signed_speed, unit_vector
from .mooring import Mooring
from .pd0 import Pd0Setup, Pings, write_pd0

_STATIONS = (0j, -250 + 250j, 250 + 250j, 250 - 250j, -250 - 250j)
_HOLD, _STEAM = 240.0, 180.0
_TURN_SECONDS = 24.0


@dataclasses.dataclass(frozen=True)
class Survey:
    """Oval laps that wander, or with `on_station` the corners and centre of a square in turn."""

    start: str = "2025-05-10T08:00"
    hours: float = 4.5
    interval: float = 2.0
    lap_minutes: float = 18.0
    wander: float = 15.0
    """Metres RMS from the planned track."""
    on_station: bool = False
    route: Callable[[np.ndarray], np.ndarray] | None = None
    """The planned place by seconds from the start, in place of either."""
    latitude: float = 48.15
    longitude: float = -122.69
    peak_hours: float = 2.2
    """After the start, at the origin."""
    half_period: float = 6.2
    toward: float = 130.0
    tide: Callable[[np.ndarray], np.ndarray] | None = None
    """The mid-depth speed at the origin by hours from the start, in place of a sine."""
    lag_per_km: float = 20.0
    """Minutes by which the peak is later to the east."""
    gain_per_km: float = 0.4
    """The share by which the flow is stronger to the north."""
    cells: int = 36
    draft: float = 1.2
    noise: float = 0.15
    """Of each component of a single ping, m/s."""
    turbulence: float = 0.04
    """The share of the speed in eddies that last half a minute and fill the column."""
    lost_share: float = 0.08
    """Of the time, in spells, without bottom track."""
    heading_error: float = 0.0
    """Degrees by which the compass reads low."""
    deviation: Callable[[np.ndarray], np.ndarray] | None = None
    """More degrees by which it reads low, by the true heading."""
    velocity_gain: float = 1.0
    """What the ADCP measures, over the truth."""
    bed_drag: float = 0.0
    """The bed's speed as a share of the mid-depth current."""
    lever_arm: complex = 0j
    """From the antenna to the transducer: starboard + i forward."""
    gps_lag: int = 0
    """Pings."""
    has_gps: bool = True
    has_bottom_track: bool = True
    seed: int = 1

    def water_depth(self, place: np.ndarray) -> np.ndarray:
        return 32 + 0.012 * place.imag + 2 * np.sin(place.real / 200)

    def strength(self, place: np.ndarray, depth: np.ndarray) -> np.ndarray:
        """Speed over that at mid-depth at the origin: a one-seventh power law."""
        share = np.maximum(1 - depth / self.water_depth(place), 0)
        return (1 + self.gain_per_km * place.imag / 1000) * (2 * share) ** (1 / 7)

    def amplitude(self, place: np.ndarray, depth: np.ndarray) -> np.ndarray:
        return 2.4 * self.strength(place, depth)

    def peak_time(self, place: np.ndarray) -> np.ndarray:
        seconds = 3600 * self.peak_hours + 0.06 * self.lag_per_km * place.real
        return np.datetime64(self.start, "s") + seconds.astype("timedelta64[s]")

    def place_of(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        per_latitude, per_longitude = self._metres_per_degree
        east = (longitude - self.longitude) * per_longitude
        return east + 1j * (latitude - self.latitude) * per_latitude

    def degrees(self, place: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        per_latitude, per_longitude = self._metres_per_degree
        latitude = self.latitude + place.imag / per_latitude
        return latitude, self.longitude + place.real / per_longitude

    def write(self, path: Path, first_hour: float = 0, last_hour: float = np.inf) -> Path:
        """The whole survey, or one of the files that it was recorded in."""
        pings = self._pings()
        hours = np.arange(len(pings["time"])) * self.interval / 3600
        rows = (hours >= first_hour) & (hours < last_hour)
        setup = Pd0Setup(looking_up=False, frequency_khz=300, declination=self.heading_error)
        write_pd0(path, setup, Pings(**{name: values[rows] for name, values in pings.items()}))
        return path

    @property
    def _metres_per_degree(self) -> tuple[float, float]:
        """From the WGS 84 radii of curvature."""
        phi, squared = np.radians(self.latitude), 0.00669438
        across = 6_378_137 / np.sqrt(1 - squared * np.sin(phi) ** 2)
        along = across * (1 - squared) / (1 - squared * np.sin(phi) ** 2)
        return np.radians(along), np.radians(across * np.cos(phi))

    def _planned(self, seconds: np.ndarray) -> np.ndarray:
        if self.route is not None:
            return self.route(seconds)
        if not self.on_station:
            angle = 2 * np.pi * seconds / 60 / self.lap_minutes
            return (450 * np.cos(angle) + 220j * np.sin(angle)) * np.exp(0.7j)
        visit, since = np.divmod(seconds, _HOLD + _STEAM)
        here, there = (np.take(_STATIONS, visit.astype(int) + n, mode="wrap") for n in (0, 1))
        share = np.clip((since - _HOLD) / _STEAM, 0, 1)
        return here + (there - here) * (1 - np.cos(np.pi * share)) / 2

    def _pings(self) -> dict[str, Any]:
        random = np.random.default_rng(self.seed)
        seconds = np.arange(0, 3600 * self.hours, self.interval)
        count = len(seconds)

        def smooth(lasting: float) -> np.ndarray:
            """Complex noise of unit RMS that holds for about `lasting` seconds."""
            frequency = np.fft.fftfreq(count, self.interval)
            spectrum = np.exp(2j * np.pi * random.random(count) - (2 * lasting * frequency) ** 2)
            values = np.fft.ifft(spectrum)
            return values / np.sqrt(np.mean(np.abs(values) ** 2))

        place = self._planned(seconds) + self.wander * smooth(200) + 0.3 * smooth(8)
        vessel = np.gradient(place, self.interval)
        hours = (seconds - 0.06 * self.lag_per_km * place.real) / 3600
        tide = 2.4 * np.cos(np.pi * (hours - self.peak_hours) / self.half_period)
        tide = tide if self.tide is None else self.tide(hours)
        flow = tide * unit_vector(self.toward)
        depth, bed = self.draft + 2.0 + np.arange(self.cells), self.water_depth(place)
        water = (flow * (1 + self.turbulence * smooth(30)))[:, None]
        water = water * self.strength(place[:, None], depth)
        velocity = level_vectors(water) + random.normal(0, self.noise, (*water.shape, 3)) * [
            1,
            1,
            0.3,
        ]
        # In the side lobes and below, the instrument sees the bed, which would pass for slack.
        velocity[depth - self.draft + 0.5 > (bed[:, None] - self.draft) * np.cos(np.pi / 9)] *= 0.1

        # The bow points the way that the hull moves through the water, but cannot spin.
        turn = np.unwrap(np.angle(vessel - flow))
        turn = np.convolve(np.pad(turn, 10, "edge"), np.hanning(21) / 10, "valid")
        antenna = place - self.lever_arm * np.exp(1j * (turn - np.pi / 2))
        pings = {
            "time": np.datetime64(self.start, "ms") + (seconds * 1000).astype("timedelta64[ms]"),
            "velocity": velocity,
            "platform_velocity": level_vectors(vessel),
            "heading": (90 - np.degrees(turn)) % 360,
            "pitch": 1.5 * smooth(3).real,
            "roll": 3 * smooth(3).real,
            "echo": (150 - depth + 80 * np.exp(-((depth - bed[:, None]) ** 2)))[..., None],
        }
        if self.has_bottom_track:
            spells = smooth(20).real
            lost = spells > np.quantile(spells, 1 - self.lost_share)
            pings["bottom_range"] = np.where(lost, np.nan, bed - self.draft)
            pings["bottom_velocity"] = level_vectors(
                vessel - self.bed_drag * flow + 0.02 * smooth(1)
            )
        if self.has_gps:
            late = np.maximum(np.arange(count) - self.gps_lag, 0)
            fixes = (antenna + smooth(60))[late]
            pings["latitude"], pings["longitude"] = self.degrees(fixes)
            by_gps = np.gradient(antenna, self.interval) + 0.05 * smooth(1)
            pings["gps_velocity"] = level_vectors(by_gps[late])
        return self._as_measured(pings)

    def _as_measured(self, pings: dict[str, Any]) -> dict[str, Any]:
        """The file is in beam coordinates. The world is turned with a deviating compass, so that
        the beams see what they would have seen, and only the recorded heading is wrong."""
        low = np.zeros(1) if self.deviation is None else self.deviation(pings["heading"])
        factor = self.velocity_gain * np.exp(1j * np.radians(low))
        for name in pings.keys() & {"velocity", "platform_velocity", "bottom_velocity"}:
            horizontal = (factor * (pings[name][..., :2] @ [1, 1j]).T).T
            pings[name] = level_vectors(horizontal) + pings[name] * [0, 0, self.velocity_gain]
        return pings | {"heading": (pings["heading"] - low) % 360}


def legs(*corners: complex, speed: float = 2.0) -> Callable[[np.ndarray], np.ndarray]:
    """A `route` from corner to corner and back to the first, round and round, at a speed in m/s."""
    from scipy.ndimage import gaussian_filter1d

    path = np.array([*corners, corners[0]])
    arrivals = np.concatenate([[0], np.cumsum(np.abs(np.diff(path)))]) / speed

    def route(seconds: np.ndarray) -> np.ndarray:
        sharp = np.interp(seconds % arrivals[-1], arrivals, path)
        width = _TURN_SECONDS / 4 / (seconds[1] - seconds[0])
        return gaussian_filter1d(sharp, width, mode="nearest")

    return route


def level_vectors(horizontal: np.ndarray) -> np.ndarray:
    """(..., east north up) from east + i north."""
    return np.stack([horizontal.real, horizontal.imag, np.zeros(horizontal.shape)], axis=-1)


def beside(mooring: Mooring, after_days: float, **changes: Any) -> Survey:
    """A survey around the first peak of a mooring's own tide that follows a time in its record."""
    middle = np.abs(mooring.ranges + mooring.mount_height - mooring.water_depth / 2).argmin()

    def speed(hours: np.ndarray) -> np.ndarray:
        east, north, _ = mooring.velocity(hours * 3600 / mooring.interval)[:, middle].T
        return signed_speed(east, north, mooring.flood)

    hours = 24 * after_days + np.arange(0, 8, 1 / 60)
    size = np.abs(speed(hours))
    first = hours[1:-1][(size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:])][0] - 2.2
    start = np.datetime64(mooring.start, "m") + np.timedelta64(round(first * 60), "m")
    return Survey(str(start), toward=mooring.flood, tide=lambda h: speed(first + h), **changes)


def add_surveys(project: Project, folder: Path, progress: Progress) -> None:
    """The example campaign's surveys, around its first mooring."""
    from .campaign import MOORING, SITE

    surveys = {
        "Simulated racetrack": beside(Mooring(), 0.9, interval=4.0),
        "Simulated station keeping": beside(
            Mooring(), 1.4, interval=6.0, on_station=True, wander=8
        ),
    }
    for name, survey in surveys.items():
        path = survey.write(folder / f"{name.lower().replace(' ', '_')}.enx")
        keys: dict[str, Any] = SITE | {"draft": survey.draft, "declination": 0}
        project.import_files(path, name, **keys)
    laps, stations = surveys
    project.run("track", laps, progress=part_of(progress, 0.3, 0.4))
    project.run("racetrack", laps, MOORING, progress=part_of(progress, 0.4, 0.9))
    project.run("station_keeping", stations, progress=part_of(progress, 0.9, 1))
