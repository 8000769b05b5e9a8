"""The settings of the `track` analysis."""

import dataclasses

from ...core.settings import Settings, setting
from ..shared.seabed import SeabedSettings
from ..shared.surveys.calibration import Method


@dataclasses.dataclass(frozen=True)
class _OwnSettings(Settings):
    average_seconds: float = setting(
        10.0,
        "Averaging",
        "Currents are averaged over this time, and over the selected cells.",
        unit="s",
        minimum=0.1,
        maximum=3600,
    )
    calibrate_by: Method = setting(
        "auto",
        "Calibrate by",
        "What is compared with GPS. Water track needs sharp turns or stops, in a current that is "
        "the same on both sides of them. Auto takes it only where there is no bottom track.",
    )


@dataclasses.dataclass(frozen=True)
class TrackSettings(SeabedSettings, _OwnSettings):
    """Its bases are in this order so that the form starts with the averaging."""
