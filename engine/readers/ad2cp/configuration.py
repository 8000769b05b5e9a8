"""The text in which an instrument lists its settings, and the `Instrument` that follows from it."""

import dataclasses
import math
import re

import numpy as np

from ...core.schema import Instrument, Vectors, as_vectors
from ..acoustics import acoustic_facts
from .records import AVERAGE, BEAM, ENU, PERCENT_GOOD, PLANS, XYZ, Layout
from .sensors import TO_NORTEK

_SETTING = re.compile(r'(\w+)=(?:"([^"]*)"|([^,]*))')
_FRAMES = {BEAM: "beam", XYZ: "instrument", ENU: "earth"}
_AZIMUTHS = {1: 0.0, 2: -90.0, 3: 180.0, 4: 90.0}
"""Degrees from Nortek's X toward its Y of each slanted beam."""
_CENTRE_BEAM = 5
_LEAST_KHZ_FOR_ECHO_FLOOR = 500
"""Slower heads have their noise at 15 to 20 dB, and measure well far below 30 dB."""


@dataclasses.dataclass(frozen=True)
class Configuration:
    """Values by command, without its GET, and by key. Each beam is a command: BEAM1 to BEAM5."""

    commands: dict[str, dict[str, str]] = dataclasses.field(default_factory=dict)

    @classmethod
    def parse(cls, body: np.ndarray) -> "Configuration":
        commands = {}
        for line in body[1:].tobytes().decode("latin-1").splitlines():
            name, _, rest = line.partition(",")
            values = {key: quoted or bare for key, quoted, bare in _SETTING.findall(rest)}
            name = name.removeprefix("GET")
            commands[f"BEAM{values.get('BEAM')}" if name == "BEAMCFGLIST" else name] = values
        commands.pop("CLOCKSTR", None)  # so that a repeat of the same settings compares equal
        return cls(commands)

    def text(self, command: str, key: str) -> str:
        return self.commands.get(command, {}).get(key, "")

    def number(self, command: str, key: str, default: float = 0.0) -> float:
        try:
            value = float(self.text(command, key))
        except ValueError:
            return default
        return value if math.isfinite(value) else default

    @property
    def serial(self) -> int | None:
        """None if the text is no configuration, but a tag or an NMEA sentence."""
        return int(self.number("ID", "SN")) if self.text("ID", "SN") else None

    @property
    def declination(self) -> float:
        return self.number("USER", "DECL")

    @property
    def salinity(self) -> float | None:
        """None if the speed of sound is fixed, and so owes nothing to it."""
        is_used = self.text("PLAN", "SA") and not self.number("PLAN", "SV")
        return self.number("PLAN", "SA") if is_used else None

    @property
    def beam_angle(self) -> float | None:
        return self.number("BEAM1", "THETA") or None

    def ping_interval(self, layout: Layout) -> float:
        """Seconds between the records of a profile, while it runs."""
        command = _command(layout)
        if layout.kind == AVERAGE:
            return max(self.number(command, "AI") / max(self.number(command, "NPING"), 1), 1)
        return 1 / max(self.number(command, "SR"), 1)

    def tracks_bed(self, layout: Layout) -> bool:
        """Ice tracking writes the same records as bottom track."""
        command = _command(layout)
        return bool(self.number(command, "BT", default=1)) and not self.number(command, "ICE")


def describe(
    configuration: Configuration, layout: Layout, beam_angle: float | None, ambiguity: int
) -> Instrument:
    """The stream that records of this layout belong to. `ambiguity` is their field of that name."""
    plan = PLANS[layout.kind]
    pings, samples = _sampling(configuration, layout)
    if layout.contents & PERCENT_GOOD:
        plan = f"whole {plan}"
    name = f"second {plan}" if layout.second_plan else plan
    rank = 2 * list(PLANS).index(layout.kind) + layout.second_plan
    model = configuration.text("ID", "STR") or "Signature"
    firmware = [configuration.text("HW", key) for key in ("FW", "FWMINOR")]
    details = {
        "Firmware": ".".join(filter(None, firmware)),
        "Orientation setting": configuration.text("INST", "ORIENT"),
    }
    sensors_only = Instrument(
        model=f"Nortek {model}",
        kind="logger",
        serial=str(layout.serial),
        stream=f"{name} sensors",
        rank=4 + rank,
        samples_per_burst=samples,
        declination_applied=configuration.declination,
        details={label: value for label, value in details.items() if value},
    )
    if not layout.has_currents:
        return sensors_only
    frequency = configuration.number("BEAM1", "FREQ") or None
    beams = _beams(configuration, layout, beam_angle)
    return dataclasses.replace(
        sensors_only,
        kind="profiler",
        stream=name,
        rank=rank,
        frame=_FRAMES[layout.frame],  # type: ignore[arg-type]
        beams=_vectors(beams),
        beam_matrix=_beam_matrix(configuration, layout, beams),
        cell_size=layout.cell_mm / 1000,
        frequency_khz=frequency,
        pings_per_sample=pings,
        # The field holds the whole span, from the negative limit to the positive.
        ambiguity_velocity=ambiguity * 10.0**layout.exponent / 2 or None,
        salinity_entered=configuration.salinity,
        correlation_floor=50.0,
        echo_floor=30.0 if (frequency or 0) >= _LEAST_KHZ_FOR_ECHO_FLOOR else None,
        details=sensors_only.details | {"Blanking distance": f"{layout.blank_mm / 1000:g} m"},
        **acoustic_facts(sensors_only.model),
    )


def _command(layout: Layout) -> str:
    return ("AVG" if layout.kind == AVERAGE else "BURST") + "1" * layout.second_plan


def _sampling(configuration: Configuration, layout: Layout) -> tuple[int | None, int | None]:
    """Pings in a record, and records in a burst if the instrument rests between bursts."""
    command = _command(layout)
    pings = configuration.number(command, "NPING")
    # Only a record that sums up a whole averaging interval counts its good pings.
    if pings < 1 or layout.contents & PERCENT_GOOD:
        return max(int(pings), 0) or None, None
    interval = configuration.ping_interval(layout)
    if layout.kind == AVERAGE:
        samples = max(round(configuration.number(command, "AI") / interval), 1)
        pings, repeat = max(pings / samples, 1), "MIAVG"
    else:
        samples, repeat = int(configuration.number(command, "NS")), "MIBURST"
    rests = samples * interval < configuration.number("PLAN" + "1" * layout.second_plan, repeat)
    return round(pings), samples if rests and samples > 1 else None


def _beams(configuration: Configuration, layout: Layout, beam_angle: float | None) -> np.ndarray:
    """Unit vectors in the instrument frame, in the order of the record's data."""
    numbers = [layout.beam_numbers >> 4 * place & 0xF for place in range(layout.beams)]
    if len(set(numbers) & {*_AZIMUTHS, _CENTRE_BEAM}) < layout.beams:
        numbers = list(range(1, layout.beams + 1))
    angles = [
        (
            configuration.number(f"BEAM{n}", "THETA", (beam_angle or 0) * (n != _CENTRE_BEAM)),
            configuration.number(f"BEAM{n}", "PHI", _AZIMUTHS.get(n, 0.0)),
        )
        for n in numbers
    ]
    slant, azimuth = np.radians(angles).T
    across = np.sin(slant)
    nortek = np.column_stack([across * np.cos(azimuth), across * np.sin(azimuth), np.cos(slant)])
    return nortek @ TO_NORTEK


def _beam_matrix(configuration: Configuration, layout: Layout, beams: np.ndarray) -> Vectors:
    """The instrument's own rows for X, Y and Z, if they are a solution for these beams."""
    command, places = "XF" + _command(layout), range(1, layout.beams + 1)
    rows = np.array([[configuration.number(command, f"M{r}{c}") for c in places] for r in places])
    # Four beams give two estimates of Z, one from each opposed pair.
    matrix = TO_NORTEK.T @ np.vstack([rows[:2], rows[2:].mean(axis=0)])
    return _vectors(matrix) if np.allclose(matrix @ beams, np.eye(3), atol=0.2) else ()


def _vectors(rows: np.ndarray) -> Vectors:
    return as_vectors(rows.round(12) + 0.0)
