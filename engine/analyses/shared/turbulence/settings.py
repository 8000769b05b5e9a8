"""The settings of the turbulence analyses, and which deployments they apply to."""

import dataclasses
from typing import Literal, NamedTuple

import numpy as np

from ....core.errors import TidewrightError
from ....core.figures import duration_text
from ....core.settings import Settings, setting
from ....records.burst_samples import has_imu
from ....records.corrections.mooring_motion import MotionCorrection
from ....records.deployment import Deployment
from ....science.turbulence.dissipation import FEWEST_SEPARATIONS
from ....science.turbulence.scales import SEAWATER_VISCOSITY

_SLOWEST_AVERAGES, _SLOWEST_PINGS = 2.05, 10.05
"""Seconds between samples."""
_LONGEST_LEVER = 20.0
"""Metres."""


@dataclasses.dataclass(frozen=True)
class BurstSettings(Settings):
    burst_minutes: float | None = setting(
        None,
        "Burst length",
        "If not set, the instrument's own bursts, or else 10 minutes. No burst spans a gap.",
        unit="min",
        minimum=0.001,
        maximum=60,
        unset="automatic",
    )
    good_percent: float = setting(
        70.0,
        "Least good samples",
        "A burst with fewer good samples than this in a cell gives nothing there.",
        unit="%",
        minimum=30,
        maximum=100,
    )


@dataclasses.dataclass(frozen=True)
class VelocitySettings(BurstSettings):
    frame: Literal["auto", "earth", "instrument", "streamline"] = setting(
        "auto",
        "Frame",
        "The axes of the velocities and stresses. Streamline lies along each burst's mean flow. "
        "Auto is earth, or streamline where the tilts cannot be trusted.",
    )
    correct_motion: bool = setting(
        True,
        "Remove mooring motion",
        "For an ADV with an IMU. Others are left as they are.",
        applies=has_imu,
    )
    motion_cutoff: float = setting(
        0.03,
        "Motion cut-off",
        "Sway slower than this is not removed, since the accelerometer's integral drifts.",
        unit="Hz",
        minimum=0.005,
        maximum=1,
        applies=has_imu,
        matters=lambda values: values["correct_motion"],
    )
    head_offset: str | None = setting(
        None,
        "Head from IMU",
        "x, y, z in metres, in the instrument frame: z the way that the probe looks, y toward "
        "its marked arm. Needed if no .userdata.json gave it on import.",
        unset="from the file",
        applies=has_imu,
        matters=lambda values: values["correct_motion"],
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.head_offset is not None:
            _lever(self.head_offset)

    @property
    def has_axis(self) -> bool:
        """Whether a bearing is asked for, which only the earth frame has."""
        return False

    def correction(self, deployment: Deployment, interval: float) -> MotionCorrection | None:
        """None if the deployment's motion is not to be removed, or cannot be."""
        recorded = deployment.instrument.imu_to_head
        if not (self.correct_motion and has_imu(deployment) and (self.head_offset or recorded)):
            return None
        lever = _lever(self.head_offset) if self.head_offset else np.array(recorded)
        if np.abs(lever).max() > _LONGEST_LEVER:
            raise TidewrightError(
                f"The user data put the head over {_LONGEST_LEVER:g} m from the IMU. "
                "Set head_offset."
            )
        return MotionCorrection(lever, self.motion_cutoff, interval)


def _lever(head_offset: str) -> np.ndarray:
    try:
        lever = np.array(head_offset.replace("−", "-").replace(",", " ").split(), float)
    except ValueError:
        lever = np.empty(0)
    if lever.shape != (3,) or not (np.abs(lever) <= _LONGEST_LEVER).all():
        raise TidewrightError(
            f"head_offset must be x, y and z in metres, such as 0, 0, 0.36, not '{head_offset}'."
        )
    return lever


@dataclasses.dataclass(frozen=True)
class _Flow(BurstSettings):
    axis: float | None = setting(
        None,
        "Axis",
        "The true bearing of x for the stresses. y is to its left, and z is up.",
        unit="°",
        minimum=-360,
        maximum=360,
        unset="the flood",
    )
    noise: float | None = setting(
        None,
        "Doppler noise",
        "The first deployment's, in one sample of horizontal velocity. 0 corrects nothing.",
        unit="m/s",
        minimum=0,
        maximum=5,
        unset="from spectra",
    )
    separate_waves: bool = setting(
        True,
        "Separate waves",
        "Where waves are found, give turbulence without them, and the totals beside it.",
    )
    segment_seconds: float = setting(
        50.0, "Spectral window", "At most a third of a burst.", unit="s", minimum=1, maximum=1200
    )
    fit_from: float = setting(
        0.1,
        "Fit band from",
        "Dissipation comes from the stretch of this band that best follows −5/3.",
        unit="Hz",
        minimum=1e-4,
        maximum=1000,
        live=True,
    )
    fit_to: float = setting(
        1.0,
        "Fit band to",
        "The band's upper end.",
        unit="Hz",
        minimum=1e-4,
        maximum=1000,
        live=True,
    )
    separation_from: int = setting(
        1,
        "Separations from",
        "The nearest pair of cells in the structure function's fit.",
        unit="cells",
        minimum=1,
        maximum=29,
        applies=lambda deployment: deployment.cells > 1,
    )
    separation_to: int = setting(
        4,
        "Separations to",
        "The farthest pair of cells in that fit. Past about a quarter of the largest eddies' size, "
        "dissipation reads low.",
        unit="cells",
        minimum=4,
        maximum=32,
        applies=lambda deployment: deployment.cells > 1,
    )
    viscosity: float = setting(
        SEAWATER_VISCOSITY * 1e6,
        "Viscosity",
        "Kinematic, for the Kolmogorov scale.",
        unit="mm²/s",
        minimum=0.5,
        maximum=2,
        live=True,
    )


@dataclasses.dataclass(frozen=True)
class TurbulenceSettings(VelocitySettings, _Flow):
    """Its bases are in this order so that the form ends with the settings for an IMU."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.fit_from >= self.fit_to:
            raise TidewrightError("fit_from must be below fit_to.")
        if self.has_axis and self.frame not in ("auto", "earth"):
            raise TidewrightError("axis is a true bearing, so it needs frame to be earth or auto.")
        if self.separation_to - self.separation_from + 1 < FEWEST_SEPARATIONS:
            raise TidewrightError(
                f"separation_from to separation_to must span at least {FEWEST_SEPARATIONS} cells."
            )

    @property
    def has_axis(self) -> bool:
        return self.axis is not None


class Unsuitable(NamedTuple):
    """Why a deployment cannot give turbulence, in whole sentences."""

    cause: str
    advice: str = ""
    """What to do instead, for a user who asked for turbulence itself."""


def why_unsuitable(deployment: Deployment) -> Unsuitable | None:
    instrument, name = deployment.instrument, deployment.name
    if not instrument.measures_currents:
        return Unsuitable(f"Turbulence needs currents, and {name} has none.")
    pings, step = instrument.pings_per_sample, duration_text(deployment.interval)
    if deployment.interval > (_SLOWEST_PINGS if pings == 1 else _SLOWEST_AVERAGES):
        cause = f"{name} has one sample every {step}, which is too slow to follow the eddies."
        if pings and pings > 1:
            cause = (
                f"Each sample of {name} is an average of {pings} pings, one every {step}, and "
                "averaging has removed the turbulence."
            )
        return Unsuitable(
            cause,
            "So it cannot give intensity, spectra, stresses or dissipation; site metrics give its "
            "mean flow and shear. For turbulence, record single pings in beam coordinates at 1 Hz "
            "or faster.",
        )
    if deployment.situation.moving:
        return Unsuitable(
            f"{name} was on a moving platform, so its bursts mix places and hold the platform's "
            "motion. If it was in fact still, set its velocity_reference to fixed."
        )
    return None


def obstacle(deployment: Deployment) -> str | None:
    unsuitable = why_unsuitable(deployment)
    return " ".join(unsuitable).strip() if unsuitable else None
