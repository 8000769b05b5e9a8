"""A span of a deployment's sensors, with its setup applied and other records joined by time."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..core.lazy import lazy
from ..science import seawater
from ..science.frames.positions import track_velocity
from ..science.interpolation import interpolate
from .corrections.heading import calibrated
from .corrections.sound_speed import SCALED, knows_water, scaled

if TYPE_CHECKING:
    from .deployment import Deployment
    from .qc.review import Review

# A dropout this short is bridged. A boat's velocity and heading change far sooner than its place.
_BRIDGE_SECONDS = {"latitude": 30.0, "longitude": 30.0, "gps_velocity": 5.0, "gps_heading": 5.0}
_MOST_AIR_DBAR = 11.0
_VELOCITIES = frozenset(name for name in SCALED if name.endswith("velocity"))


class Sensors:
    """Everything is read or computed on first use. What the deployment lacks is None."""

    def __init__(self, deployment: Deployment, rows: slice) -> None:
        self.deployment = deployment
        self.rows = rows
        self._linked: dict[tuple[str, float], Review] = {}
        self._read: dict[str, np.ndarray] = {}

    def __len__(self) -> int:
        return self.rows.stop - self.rows.start

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._read:
            self._read[name] = self._corrected(name, self.deployment.raw.read(name, self.rows))
        return self._read[name]

    def _corrected(self, name: str, recorded: np.ndarray) -> np.ndarray:
        """The one place where a recorded variable is corrected, before anything else sees it."""
        if name in _VELOCITIES and (scale := self.deployment.setup.velocity_scale) != 1:
            recorded = recorded * scale
        if name in SCALED and self.deployment.sound_speed.true is not None:
            return scaled(name, recorded, self.deployment.instrument, *self._sound_speeds)
        return recorded

    @lazy
    def _sound_speeds(self) -> tuple[np.ndarray, np.ndarray]:
        return self.deployment.sound_speed.during(self)

    def get(self, name: str) -> np.ndarray | None:
        """A recorded variable, if there is one of this name."""
        return self[name] if name in self.deployment.raw.shapes else None

    @lazy
    def lean(self) -> np.ndarray | None:
        """Degrees between the head's axis and the vertical, whichever way up it is."""
        if self.get("pitch") is None or self.get("roll") is None:
            return None
        upright = np.cos(np.radians(self["pitch"])) * np.cos(np.radians(self["roll"]))
        return np.degrees(np.arccos(upright))

    @lazy
    def clock(self) -> np.ndarray:
        return self.deployment.raw.clock(self.rows)

    @lazy
    def time(self) -> np.ndarray:
        return self.deployment.to_utc(self.clock)

    @lazy
    def after_gap(self) -> np.ndarray:
        """For each step between samples, whether it is a gap."""
        return np.diff(self.clock) > self.deployment.raw.timeline.longest_step * 1e9

    @lazy
    def air_pressure(self) -> np.ndarray | None:
        if other := self.deployment.links.get("air_pressure_from"):
            own_barometer = "air_pressure" in other.variables
            air = self._joined(
                "air_pressure_from", "air_pressure" if own_barometer else "absolute_pressure"
            )
            # More than any weather gives: that logger was under water.
            return None if air is None else np.where(air <= _MOST_AIR_DBAR, air, np.nan)
        return self.get("air_pressure")

    @lazy
    def pressure(self) -> np.ndarray | None:
        """Sea pressure, dbar."""
        if self._gauge_pressure is not None:
            dbar_per_metre = 1 / float(self._depth_of(np.ones(1), None)[0])
            return self._gauge_pressure + self._below_gauge * dbar_per_metre
        air = seawater.ATMOSPHERE if self.air_pressure is None else self.air_pressure
        if (absolute := self.get("absolute_pressure")) is not None:
            pressure = absolute - air
        elif (gauge := self.get("pressure")) is not None:
            pressure = gauge + (seawater.ATMOSPHERE - air)
        else:
            return None
        return pressure - self.deployment.setup.pressure_offset

    @lazy
    def salinity(self) -> np.ndarray | None:
        if "density_from" in self.deployment.links:
            return self._joined("density_from", "salinity")
        conductivity, temperature = self.get("conductivity"), self.get("temperature")
        if conductivity is None and self.deployment.setup.salinity is not None:
            return np.full(len(self), self.deployment.setup.salinity)
        if self.get("salinity") is None and conductivity is not None and temperature is not None:
            return seawater.salinity(conductivity, temperature, self.pressure)
        return self.get("salinity")

    @lazy
    def ctd_temperature(self) -> np.ndarray | None:
        return self._joined("density_from", "temperature")

    @lazy
    def density(self) -> np.ndarray | None:
        """Measured density only: an ADCP's salinity is a number that someone typed."""
        if "density_from" in self.deployment.links:
            return self._joined("density_from", "density")
        if self.get("density") is not None:
            return self["density"]
        if self.deployment.instrument.beams and self.deployment.setup.salinity is None:
            return None
        if self.salinity is None or self.get("temperature") is None:
            return None
        density = seawater.density(self.salinity, self["temperature"], self.pressure)
        if (conductivity := self.get("conductivity")) is None:
            return density
        # In air a CTD reads no salt, which would pass for fresh water.
        return np.where(conductivity < seawater.DRY_CONDUCTIVITY, np.nan, density)

    @lazy
    def sensor_depth(self) -> np.ndarray | None:
        deployment, setup = self.deployment, self.deployment.setup
        is_known = knows_water(deployment)
        if "pressure_from" in deployment.links:
            if is_known and self._gauge_pressure is not None:
                return self._depth_of(self._gauge_pressure, self.density) + self._below_gauge
            if (depth := self._joined("pressure_from", "sensor_depth")) is not None:
                return depth + self._below_gauge
        if self.pressure is None:
            return self.get("sensor_depth")
        corrected = is_known or setup.pressure_offset or "air_pressure_from" in deployment.links
        has_depth = (
            deployment.instrument.kind == "logger" and "sensor_depth" in deployment.variables
        )
        if has_depth and not corrected and self.density is None:
            # Its software was told whether the water is fresh, and we were not.
            return self["sensor_depth"]
        return self._depth_of(self.pressure, self.density)

    @lazy
    def acceleration(self) -> np.ndarray | None:
        if "motion_from" in self.deployment.links:
            return self._joined("motion_from", "acceleration")
        return self.get("acceleration")

    @lazy
    def latitude(self) -> np.ndarray | None:
        return self._in_step(lambda run: run._fixes("latitude"), self.deployment.setup.gps_lag)

    @lazy
    def longitude(self) -> np.ndarray | None:
        lag = self.deployment.setup.gps_lag
        return self._in_step(lambda run: run._fixes("longitude", 360), lag, 360)

    @lazy
    def gps_velocity(self) -> np.ndarray | None:
        """The platform's velocity (time, east and north): the receiver's own, else the track's."""
        return self._in_step(Sensors._late_gps_velocity, self.deployment.setup.gps_lag)

    @lazy
    def heading(self) -> np.ndarray | None:
        """Degrees true, as far as the setup allows."""
        setup, source = self.deployment.setup, self.deployment.situation.heading
        if setup.fixed_heading is not None:
            return np.full(len(self), setup.fixed_heading, np.float32)
        heading = self._in_step(source.read, setup.heading_lag, 360) if source else None
        return None if heading is None else calibrated(self.deployment, heading)

    @lazy
    def logged_heading(self) -> np.ndarray | None:
        """The bow's, in the linked GPS record."""
        return self._joined("gps_from", "gps_heading", period=360)

    def series(self, name: str) -> np.ndarray | None:
        """A sensor by name: with the setup applied where it bears on it, else as recorded."""
        return getattr(self, name) if hasattr(type(self), name) else self.get(name)

    def _fixes(self, name: str, period: float | None = None) -> np.ndarray | None:
        if "gps_from" in self.deployment.links:
            return self._joined("gps_from", name, period)
        return self.get(name)

    def _late_gps_velocity(self) -> np.ndarray | None:
        if "gps_from" in self.deployment.links:
            return self._joined("gps_from", "gps_velocity")
        latitude, longitude = self.get("latitude"), self.get("longitude")
        if latitude is None or longitude is None:
            return None
        velocity = track_velocity(self.time, latitude, longitude, self.after_gap)
        if self.get("gps_east") is None:
            return velocity
        reported = np.column_stack([self["gps_east"], self["gps_north"]])
        return np.where(np.isfinite(reported), reported, velocity)

    def _in_step(
        self, read: Callable[[Sensors], np.ndarray | None], lag: float, period: float | None = None
    ) -> np.ndarray | None:
        """A series that is `lag` seconds late, moved back; missing where nothing follows."""
        if not lag or not len(self):
            return read(self)
        deployment, at = self.deployment, self.time + np.timedelta64(round(lag * 1e9), "ns")
        # A sample to spare on each side gives a velocity to the one that is interpolated from.
        rows = deployment.rows_between(at[0], at[-1])
        wider = slice(max(0, rows.start - 2), min(deployment.samples, rows.stop + 2))
        run = Sensors(deployment, wider)
        if (values := read(run)) is None:
            return None
        return interpolate(at, run.time, values, deployment.raw.timeline.longest_step, period)

    def _depth_of(self, pressure: np.ndarray, density: np.ndarray | None) -> np.ndarray:
        setup = self.deployment.setup
        return seawater.depth(pressure, density, setup.salinity, setup.latitude)

    @lazy
    def _gauge_pressure(self) -> np.ndarray | None:
        """At the linked record's own level. A record of sea level or depth has none."""
        linked = "pressure_from" in self.deployment.links
        return self._joined("pressure_from", "pressure") if linked else None

    @property
    def _below_gauge(self) -> float:
        """Metres by which we lie below the linked pressure record; 0 if the setups do not say."""
        own, gauge = self.deployment.setup, self.deployment.links["pressure_from"].setup
        if own.mount_height is not None and gauge.mount_height is not None:
            return gauge.mount_height - own.mount_height
        return 0.0 if own.draft is None or gauge.draft is None else own.draft - gauge.draft

    def _joined(self, role: str, name: str, period: float | None = None) -> np.ndarray | None:
        """A clean series of a linked record at our times; missing outside it and in its gaps."""
        from .qc.review import Review

        other = self.deployment.links[role]
        longest = max(other.raw.timeline.longest_step, _BRIDGE_SECONDS.get(name, 0.0))
        if (role, longest) not in self._linked:
            # Every sample within reach is read, so that the result does not depend on the span.
            reach = np.timedelta64(round(longest * 1e9), "ns")
            rows = other.rows_between(self.time[0] - reach, self.time[-1] + reach)
            rows = slice(max(0, rows.start - 1), min(other.samples, rows.stop + 1))
            self._linked[role, longest] = Review(other, rows)
        review = self._linked[role, longest]
        values = review.series(name)
        if values is None:
            return None
        return interpolate(self.time, review.time, values, longest, period)
