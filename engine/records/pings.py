"""A span of a deployment in the earth frame, before any sample is rejected."""

import numpy as np

from ..core.lazy import lazy
from ..science.frames import rotation
from ..science.frames.beams import CellMap, solve_three_beams
from ..science.frames.positions import displaced, rate_of_change
from ..science.running import beam_mean, highest, lowest
from .corrections.heading import declination_due
from .corrections.tilt import boundary_by_echo, map_of, maps_cells
from .corrections.unwrapping import recorded_name
from .sensors import Sensors
from .situation import range_by_water_depth


class Pings(Sensors):
    """Profiles are (time, cell). Velocities are over the ground unless named otherwise."""

    _wraps: np.ndarray | None = None

    @property
    def east(self) -> np.ndarray:
        return self.velocity[:, 0]

    @property
    def north(self) -> np.ndarray:
        return self.velocity[:, 1]

    @property
    def up(self) -> np.ndarray:
        return self.velocity[:, 2]

    @lazy
    def speed(self) -> np.ndarray:
        """Horizontal speed."""
        return np.sqrt(self.east**2 + self.north**2)

    @lazy
    def velocity(self) -> np.ndarray:
        """(time, east north up, cell)."""
        if self.platform_velocity is None:
            return self.measured_velocity
        return self.measured_velocity + self.platform_velocity[:, :, None].astype(np.float32)

    @lazy
    def measured_velocity(self) -> np.ndarray:
        """The water's velocity relative to the instrument, laid out as `velocity`."""
        if self.deployment.instrument.frame == "beam":
            return self._to_earth(self.solved_beams[0])
        if self.cell_map is not None:
            return self._from_beams(self._level_beams)
        return self._to_earth(self["velocity"])

    @lazy
    def platform_velocity(self) -> np.ndarray | None:
        """(time, east north up), missing where the reference is; None on a fixed platform."""
        reference = self.deployment.situation.reference
        if reference == "fixed":
            return None
        velocity = np.full((len(self), 3), np.nan)
        if "bottom track" in reference and self.bottom_track_velocity is not None:
            velocity = self.bottom_track_velocity
        if "gps" in reference and self.transducer_gps_velocity is not None:
            by_gps = np.column_stack([self.transducer_gps_velocity, np.zeros(len(self))])
            velocity = np.where(np.isnan(velocity[:, :1]), by_gps, velocity)
        return velocity

    @lazy
    def position(self) -> tuple[np.ndarray, np.ndarray]:
        """The transducer's latitude and longitude; missing without a fix."""
        if self.latitude is None or self.longitude is None:
            return np.full(len(self), np.nan), np.full(len(self), np.nan)
        latitude, longitude = self.latitude.astype(float), self.longitude.astype(float)
        if self._lever_arm is None:
            return latitude, longitude
        return displaced(latitude, longitude, self._lever_arm)

    @lazy
    def transducer_gps_velocity(self) -> np.ndarray | None:
        """(time, east north): the antenna's velocity, plus the lever arm's swing in a turn."""
        if self.gps_velocity is None or self._lever_arm is None:
            return self.gps_velocity
        return self.gps_velocity + rate_of_change(self.time, self._lever_arm, self.after_gap)

    @lazy
    def _lever_arm(self) -> np.ndarray | None:
        """(time, east north), from the antenna to the transducer. It needs a heading."""
        setup = self.deployment.setup
        if not (setup.lever_forward or setup.lever_starboard) or self.heading is None:
            return None
        heading, instrument = self.heading.astype(float), self.deployment.instrument
        if instrument.frame != "ship":  # there it is the bow's already
            heading -= setup.mark_from_bow or instrument.alignment
        forward = np.column_stack(rotation.components(setup.lever_forward, heading))
        return forward + np.column_stack(rotation.components(setup.lever_starboard, heading + 90))

    @lazy
    def bottom_track_velocity(self) -> np.ndarray | None:
        """The platform's velocity over the bed (time, east north up)."""
        bed = self.get("bottom_velocity")
        if bed is None:
            bed = self.get("bottom_beam_velocity")
            if bed is None:
                return None
            if bed.shape[-1] == 4:
                bed = solve_three_beams(bed, self.beams)[0]
        return -self._to_earth(bed[:, None, :])[:, :, 0]

    @lazy
    def attitude(self) -> np.ndarray:
        """Instrument-to-earth matrices. With no compass the mark is north; with no tilts, level."""
        return self._attitude(self.looking_up, level=not self.deployment.setup.use_tilts)

    @lazy
    def looking_up(self) -> np.ndarray | bool:
        recorded = self.get("looking_up")
        if recorded is None or self.deployment.setup.orientation != "as recorded":
            return self.deployment.situation.looks_up
        return recorded != 0

    @lazy
    def tilt(self) -> np.ndarray | None:
        """Degrees between the head's axis and the way that it should look."""
        if self.lean is None:
            return None
        lean = self.lean if self.deployment.setup.use_tilts else np.zeros_like(self.lean)
        same_way = self.looking_up == self.deployment.situation.looks_up
        return np.where(same_way, lean, 180 - lean)

    @lazy
    def beams(self) -> np.ndarray:
        return np.array(self.deployment.instrument.beams)

    def by_beam(self, name: str) -> np.ndarray:
        """A variable (time, cell, beam), from the cell nearest each level if cells are mapped."""
        return self[name] if self.cell_map is None else self.cell_map.nearest(self[name])

    @lazy
    def cell_map(self) -> CellMap | None:
        return map_of(self, self.looking_up) if maps_cells(self.deployment) else None

    @lazy
    def interpolated_part(self) -> np.ndarray:
        """What interpolation between mapped cells adds to `velocity`."""
        assert self.cell_map is not None
        return self._from_beams(self._level_beams - self.cell_map.nearest(self._along_beams))

    @lazy
    def _along_beams(self) -> np.ndarray:
        """Velocities (time, cell, beam) as recorded, or worked back from three components."""
        if self.deployment.instrument.frame == "beam":
            return self["beam_velocity"]
        undo = [np.linalg.inv(self._solution), self.attitude.swapaxes(1, 2)]
        return rotation.applied(undo, self._to_earth(self["velocity"])).swapaxes(1, 2)

    @lazy
    def _level_beams(self) -> np.ndarray:
        """`_along_beams`, at each level if cells are mapped. QC judges the nearest cell, so a
        neighbour that it would reject must have no part."""
        deployment, velocity = self.deployment, self._along_beams
        if self.cell_map is None or deployment.range is None:
            return velocity
        thresholds, trusted = deployment.recipe.thresholds, np.ones(velocity.shape, bool)
        for name in {"correlation", "echo"} & deployment.variables:
            trusted &= ~(self[name] < thresholds.get(f"{name}_min", -np.inf))
        if "side_lobe_min" in thresholds:
            too_near = self.side_lobe_clearance(deployment.range) < thresholds["side_lobe_min"]
            trusted &= ~too_near[..., None]
        wrap = deployment.ambiguity_velocity or np.inf
        return self.cell_map.interpolated(velocity, trusted, wrap)

    def side_lobe_clearance(self, ranges: np.ndarray) -> np.ndarray:
        """Cells from recorded `ranges` to the side-lobe zone. However the head leans, that starts
        as far along each beam as the boundary is from the head."""
        zone = self.boundary * np.float32(self.beams[:, 2].min())
        return (zone[:, None] - ranges.astype(np.float32)) / (self.deployment.cell_size or 1.0)

    def _corrected(self, name: str, recorded: np.ndarray) -> np.ndarray:
        """Unwrapping comes first, as it works in the instrument's own m/s."""
        deployment = self.deployment
        wanted = name == recorded_name(deployment) and deployment.recipe.options.unwrap
        if wanted and deployment.course is not None:
            self._wraps = deployment.course.wraps(self, recorded)
            recorded = deployment.course.restored(self, recorded, self._wraps)
        return super()._corrected(name, recorded)

    @lazy
    def unwrapped(self) -> np.ndarray | None:
        """Where any beam of a sample was unwrapped; None in a record that needs none."""
        self.get(recorded_name(self.deployment))
        if self._wraps is None:
            return None
        wraps = np.abs(self._wraps).astype(np.float32)
        return highest(wraps if self.cell_map is None else self.cell_map.nearest(wraps)) > 0

    @lazy
    def solved_beams(self) -> tuple[np.ndarray, np.ndarray | None]:
        """Beam velocities, and where a three-beam solution stands in for a weak or lost beam."""
        velocity, recipe = self._level_beams, self.deployment.recipe
        if not recipe.options.three_beam or velocity.shape[-1] != 4:
            return velocity, None
        screened = velocity
        if self.get("correlation") is not None and "correlation_min" in recipe.thresholds:
            weak = self.by_beam("correlation") < recipe.thresholds["correlation_min"]
            screened = np.where(weak, np.nan, velocity)
        completed, solved = solve_three_beams(screened, self.beams)
        return np.where(solved[..., None], completed, velocity), solved

    @lazy
    def error_velocity(self) -> np.ndarray | None:
        if self.deployment.instrument.frame != "beam" or len(self.beams) != 4:
            return self.get("error_velocity")
        velocity = self.solved_beams[0]
        weights = rotation.error_weights(self.beams).astype(velocity.dtype)
        return beam_mean(velocity * (4 * weights))

    @lazy
    def boundary(self) -> np.ndarray:
        """Range to the surface or bed that the head looks at; NaN where it is not known."""
        deployment = self.deployment
        source: str = deployment.recipe.options.boundary
        if source == "auto":
            source = deployment.situation.boundary_source
        found: np.ndarray | float | None = None
        if source == "pressure" and self.sensor_depth is not None:
            found = self.sensor_depth + deployment.situation.pressure_alignment
        elif source == "bottom track" and self.get("bottom_range") is not None:
            found = lowest(self["bottom_range"])
            if np.isnan(found).any() and self._echo_peak is not None:
                found = np.where(np.isnan(found), self._echo_peak, found)
        elif source == "echo":
            found = self._echo_peak
        elif source == "water depth":
            found = range_by_water_depth(deployment, deployment.situation.looks_up)
        boundary = np.full(len(self), np.nan if found is None else found, np.float32)
        for line in deployment.recipe.boundary_lines:
            line.draw_on(boundary, self.clock, deployment.sound_speed.cell_scale)
        return boundary

    @lazy
    def water_depth(self) -> np.ndarray | None:
        """Surface to seabed, as far as the instrument and its setup give it."""
        deployment = self.deployment
        setup, situation = deployment.setup, deployment.situation
        sees_boundary = situation.boundary_source not in ("none", "water depth")
        if sees_boundary and not situation.looks_up:
            above = setup.draft if setup.draft is not None else self.sensor_depth
            return self.boundary + (0.0 if above is None else above)
        if sees_boundary:
            return self.boundary + (setup.mount_height or 0.0)
        if situation.sensor_depth is not None and setup.mount_height is not None:
            return None if self.sensor_depth is None else self.sensor_depth + setup.mount_height
        return None if setup.water_depth is None else np.full(len(self), setup.water_depth)

    @lazy
    def sea_level(self) -> np.ndarray | None:
        """The surface above a fixed datum: the file's own, else the seabed or the sensor."""
        situation = self.deployment.situation
        if self.get("sea_level") is not None:
            return self["sea_level"]
        gauge = self.deployment.links.get("pressure_from")
        if gauge is not None and "sea_level" in gauge.variables:
            return self._joined("pressure_from", "sea_level")
        if situation.moving:
            return None
        if situation.sensor_depth is not None and self.sensor_depth is not None:
            return self.sensor_depth + (self.deployment.setup.mount_height or 0.0)
        return self.water_depth if situation.boundary_source == "echo" else None

    @lazy
    def _echo_peak(self) -> np.ndarray | None:
        situation = self.deployment.situation
        if self.deployment.range is None or self.get("echo") is None:
            return None
        return boundary_by_echo(self, situation.looks_up, situation.steep_lean)

    @property
    def _solution(self) -> np.ndarray:
        matrix = self.deployment.instrument.beam_matrix or rotation.beam_solution(self.beams)
        return np.asarray(matrix, np.float32)

    def _from_beams(self, along: np.ndarray) -> np.ndarray:
        return rotation.applied([self.attitude, self._solution], along.swapaxes(1, 2))

    def _attitude(self, looking_up: np.ndarray | bool, *, level: bool = False) -> np.ndarray:
        zero = np.zeros(len(self), np.float32)
        pitch, roll = (None, None) if level else (self.get("pitch"), self.get("roll"))
        heading, pitch, roll = (zero if a is None else a for a in (self.heading, pitch, roll))
        return rotation.attitude_matrix(heading, pitch, roll, looking_up)

    @lazy
    def _tilts_undone(self) -> np.ndarray:
        """Matrices that take the recorded tilts back out of earth-frame vectors."""
        return self.attitude @ self._attitude(self.looking_up).swapaxes(1, 2)

    def _to_earth(self, recorded: np.ndarray) -> np.ndarray:
        """From (time, cell, recorded component) to (time, east north up, cell)."""
        instrument = self.deployment.instrument
        vectors, use_tilts = recorded.swapaxes(1, 2), self.deployment.setup.use_tilts
        if instrument.frame == "earth":
            if use_tilts:
                return self._turned(vectors)
            vectors, matrices = self._turned(vectors), [self._tilts_undone]
        elif instrument.frame == "ship":
            matrices = [self._attitude(True, level=instrument.tilts_applied or not use_tilts)]
            if instrument.tilts_applied and not use_tilts:
                matrices.insert(0, self._tilts_undone)
        elif instrument.frame == "beam":
            return self._from_beams(recorded)
        else:
            matrices = [self.attitude]
        return rotation.applied(matrices, vectors)

    def _turned(self, vectors: np.ndarray) -> np.ndarray:
        """Correct earth-frame vectors for the compass. A missing `up` must not spoil the rest."""
        turned = np.array(vectors, order="C")
        deployment, source = self.deployment, self.deployment.situation.heading
        angle: np.ndarray | float = deployment.setup.heading_offset + declination_due(deployment)
        is_own = source is not None and source.variable == "heading"
        varies = deployment.setup.compass_deviation or deployment.setup.heading_lag
        if (varies or not is_own) and self.heading is not None and self.get("heading") is not None:
            angle = (self.heading - self["heading"])[:, None]
        if np.any(angle):
            cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
            turned[:, 0] = vectors[:, 0] * cos + vectors[:, 1] * sin
            turned[:, 1] = vectors[:, 1] * cos - vectors[:, 0] * sin
        return turned
