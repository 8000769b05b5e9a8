"""The roles that the columns of a table have been given."""

import dataclasses

from ...core.errors import TidewrightError
from .headings import CURRENT_ROLES, TIME_ROLES, Heading

SENSOR_ROLES = (
    *("sea_level", "sensor_depth", "pressure", "absolute_pressure", "air_pressure", "temperature"),
    *("conductivity", "salinity", "density", "sound_speed", "altimeter_range"),
    *("heading", "pitch", "roll", "battery", "discharge", "power"),
)
LEVEL_ROLES = ("height", "depth", "range", "level")
MAIN_ROLES = ("power", "discharge", "sea_level")
"""What a table with no currents may be about, the likeliest first."""
_PRESSURE_ROLES = ("pressure", "absolute_pressure", "sensor_depth")


@dataclasses.dataclass
class Mapping:
    columns: dict[str, list[int]] = dataclasses.field(default_factory=dict)
    """The columns of each role. Only currents have several: one for each level."""
    headings: dict[int, Heading] = dataclasses.field(default_factory=dict)
    given: set[str] = dataclasses.field(default_factory=set)
    """The roles that keys set."""
    problems: list[TidewrightError] = dataclasses.field(default_factory=list)
    """What must be settled before the table can be read."""
    ties: dict[str, list[int]] = dataclasses.field(default_factory=dict)
    """The roles that several columns suit equally. The fullest holds the role."""
    reasons: dict[int, str] = dataclasses.field(default_factory=dict)
    """Why a column is not used, where that is known."""

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def __getitem__(self, role: str) -> int:
        return self.columns[role][0]

    def has(self, *roles: str) -> bool:
        return all(role in self for role in roles)

    def drop(self, *roles: str, because: str = "") -> None:
        for role in roles:
            dropped = self.columns.pop(role, [])
            self.reasons |= dict.fromkeys(dropped, because) if because else {}

    def rename(self, old: str, new: str) -> None:
        if old in self and new not in self:
            self.columns[new] = self.columns.pop(old)
            if old in self.ties:
                self.ties[new] = self.ties.pop(old)

    def needs(self, role: str) -> bool:
        """Whether the import is pointless without this role. No other may hold it up."""
        if role in self.given or role in TIME_ROLES or role == "zone":
            return True
        if self.has_currents:
            return role in CURRENT_ROLES and role != "up"
        if self.is_track:
            return role in ("latitude", "longitude", "north_south", "east_west")
        leading = next((each for each in (*MAIN_ROLES, *_PRESSURE_ROLES) if each in self), None)
        sensor = next((each for each in SENSOR_ROLES if each in self), None)
        return role == (leading or sensor) or (role == "status" and leading == "power")

    @property
    def is_whole_without_currents(self) -> bool:
        """As a gauge or a turbine's log is. A mere 'Height' may be that of a cell."""
        main = [self.headings[self[role]].role for role in MAIN_ROLES if role in self]
        return any(role not in LEVEL_ROLES for role in main)

    @property
    def used(self) -> set[int]:
        return {index for columns in self.columns.values() for index in columns}

    @property
    def has_currents(self) -> bool:
        return self.has("east", "north") or self.has("speed", "direction")

    @property
    def is_track(self) -> bool:
        sensors = set(SENSOR_ROLES) - {"heading", "pitch", "roll", "battery"}
        measures = self.has_currents or sensors & self.columns.keys()
        return self.has("latitude", "longitude") and not measures
