"""What a file cannot know about its deployment. It can change at any time after import."""

import dataclasses
from typing import Literal

from ..core.settings import Settings, setting
from ..science.surveys.deviation import deviation_from_text

LINKS = ("gps_from", "pressure_from", "air_pressure_from", "density_from", "motion_from")
"""The keys that name another deployment of the project."""


@dataclasses.dataclass(frozen=True)
class Setup(Settings):
    latitude: float | None = setting(
        None, "Latitude", "North is positive.", unit="°N", minimum=-90, maximum=90
    )
    longitude: float | None = setting(
        None, "Longitude", "East is positive.", unit="°E", minimum=-180, maximum=360
    )
    mount_height: float | None = setting(
        None,
        "Mount height",
        "Height of the transducer above the seabed.",
        unit="m",
        minimum=0,
        maximum=11_000,
    )
    draft: float | None = setting(
        None,
        "Draft",
        "Depth of the transducer below the surface, on a vessel or buoy.",
        unit="m",
        minimum=0,
        maximum=11_000,
    )
    water_depth: float | None = setting(
        None,
        "Water depth",
        "Mean depth of the site, used where the instrument does not measure it.",
        unit="m",
        minimum=0,
        maximum=11_000,
    )
    orientation: Literal["as recorded", "up", "down"] = setting(
        "as recorded", "Head looks", "Overrides the instrument's own orientation switch."
    )
    use_tilts: bool = setting(
        True,
        "Use tilts",
        "No takes the head as level: for a faulty sensor, or one in a housing that lies at an "
        "angle to a cabled probe.",
    )
    correct_knock_down: bool = setting(
        True,
        "Correct knock-down",
        "Where the flow pushes a buoy down, put each cell back at its height in still water.",
    )
    declination: float | None = setting(
        None,
        "Declination",
        "Magnetic declination at the site, east positive. Give the whole value: any part that "
        "the instrument already applied is not applied again, and a true heading gets none.",
        unit="°E",
        minimum=-180,
        maximum=180,
    )
    heading_from: Literal["auto", "compass", "ship", "gps record"] = setting(
        "auto",
        "Heading from",
        "The instrument's compass, a ship's gyro or GPS compass in the same file, or that in the "
        "linked GPS record. Auto prefers those of the ship, which are true.",
    )
    heading_offset: float = setting(
        0.0,
        "Heading offset",
        "Added to the heading, for a compass error or a misaligned mount.",
        unit="°",
        minimum=-360,
        maximum=360,
    )
    fixed_heading: float | None = setting(
        None,
        "Fixed heading",
        "True bearing of the head's mark. It replaces a missing or faulty compass.",
        unit="°",
        minimum=0,
        maximum=360,
        unset="compass",
    )
    flood_direction: float | None = setting(
        None,
        "Flood direction",
        "Rough true bearing toward which the flood flows.",
        unit="°",
        minimum=0,
        maximum=360,
    )
    utc_offset: float | None = setting(
        None,
        "Clock zone",
        "Hours by which the file's times are ahead of UTC: -8 for US Pacific Standard Time. A "
        "zone that the file states is not applied twice.",
        unit="h",
        minimum=-14,
        maximum=14,
        unset="as the file, or UTC",
    )
    clock_offset: float = setting(
        0.0,
        "Clock offset",
        "Seconds by which the clock was fast at the first sample.",
        unit="s",
        minimum=-3e9,
        maximum=3e9,
    )
    clock_drift: float = setting(
        0.0,
        "Clock drift",
        "Seconds that the clock gained from the first sample to the last.",
        unit="s",
        minimum=-86_400,
        maximum=86_400,
    )
    pressure_offset: float = setting(
        0.0,
        "Pressure in air",
        "What the pressure sensor reads in air; it is subtracted.",
        unit="dbar",
        minimum=-100,
        maximum=100,
    )
    salinity: float | None = setting(
        None,
        "Salinity",
        "Practical salinity: 0 in a river. It corrects velocities and ranges for the speed of "
        "sound, and gives depth and density where none is measured.",
        minimum=0,
        maximum=42,
        unset="as recorded, or sea",
    )
    ambiguity_velocity: float | None = setting(
        None,
        "Ambiguity velocity",
        "The speed along a beam past which velocities wrap, if the file does not state it rightly.",
        unit="m/s",
        minimum=0.01,
        maximum=20,
        unset="as the file",
    )
    velocity_reference: Literal[
        "auto", "fixed", "bottom track", "gps", "bottom track, else gps"
    ] = setting(
        "auto",
        "Platform motion",
        "How the platform's own velocity is removed. Auto takes bottom track if the head looks "
        "down and has it, and GPS without it or where it is lost; failing both, a fixed platform.",
    )
    lever_forward: float = setting(
        0.0,
        "Lever arm forward",
        "From the GPS antenna to the transducer, toward the bow.",
        unit="m",
        minimum=-500,
        maximum=500,
    )
    lever_starboard: float = setting(
        0.0,
        "Lever arm starboard",
        "From the GPS antenna to the transducer, toward starboard.",
        unit="m",
        minimum=-500,
        maximum=500,
    )
    mark_from_bow: float = setting(
        0.0,
        "Mark from bow",
        "Clockwise from the bow to the head's mark (RDI's beam 3, often at 45°). It only turns "
        "the lever arm; heading_offset turns the currents. At 0, the file's own alignment counts.",
        unit="°",
        minimum=-360,
        maximum=360,
    )
    gps_from: str | None = setting(
        None, "Positions from", "A GPS record of this project, joined by time.", unset="own"
    )
    pressure_from: str | None = setting(
        None, "Pressure from", "A pressure record of this project, joined by time.", unset="own"
    )
    air_pressure_from: str | None = setting(
        None,
        "Barometer from",
        "A record of air pressure, taken off an absolute pressure.",
        unset="own, or 1 atm",
    )
    density_from: str | None = setting(
        None,
        "Density from",
        "A CTD record of this project, joined by time. It gives the speed of sound too.",
        unset="own",
    )
    motion_from: str | None = setting(
        None, "Acceleration from", "An accelerometer on the same frame.", unset="own"
    )

    compass_deviation: str | None = setting(
        None,
        "Compass deviation",
        "The degrees of sin H, cos H, sin 2H, cos 2H, sin 3H and cos 3H to add to the compass's "
        "reading H, or of the first two or four. The Vessel track analysis measures them.",
        unset="none",
    )
    heading_lag: float = setting(
        0.0,
        "Heading lag",
        "Seconds by which the heading is late.",
        unit="s",
        minimum=-600,
        maximum=600,
    )
    gps_lag: float = setting(
        0.0,
        "GPS lag",
        "Seconds by which GPS positions and velocities are late.",
        unit="s",
        minimum=-600,
        maximum=600,
    )
    velocity_scale: float = setting(
        1.0,
        "Velocity scale",
        "Multiplies what the instrument measures, of the water and of the bed. Set the salinity "
        "first, since the speed of sound is the usual cause.",
        minimum=0.5,
        maximum=2,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        deviation_from_text(self.compass_deviation)  # refuses what cannot be read

    def without_links(self) -> "Setup":
        return self.changed(dict.fromkeys(LINKS))
