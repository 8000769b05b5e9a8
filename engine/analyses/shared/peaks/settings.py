"""Where the bins lie, which fits are accepted, and which deployments can take part."""

import dataclasses
import re
from typing import Literal

import numpy as np

from ....core.errors import TidewrightError
from ....core.findings import Finding
from ....core.settings import Settings, setting
from ....records.deployment import Deployment
from ....records.surveys.places import parse_places, places_text
from ....records.surveys.samples import survey_obstacle
from ....science.frames.positions import Origin, place_of, to_degrees
from ....science.surveys.bins import check_count
from ..surveys import references

_FARTHEST = 100_000.0
_EPLER_HALF_PERIOD = 8.5


@dataclasses.dataclass(frozen=True)
class Criteria(Settings):
    rules: Literal["any tide", "epler"] = setting(
        "any tide",
        "Rules",
        "Any tide lets the curve depart from a sine, as a flat or lopsided peak does, and sets no "
        "limit on the period. Epler fits a sine, with a half period under 8.5 h.",
        live=True,
    )
    min_values: int = setting(
        30,
        "Fewest values in a pass",
        "A pass needs this many good values (pings × cells) in a layer to be used.",
        minimum=1,
        live=True,
    )
    min_passes: int = setting(
        5, "Passes", "The fewest usable passes that a fit may rest on.", minimum=4, live=True
    )
    max_half_period: float | None = setting(
        None,
        "Half period under",
        "The fitted time from slack to slack. A semidiurnal tide takes 6.2 h.",
        unit="h",
        minimum=2,
        maximum=24,
        unset="by the rules",
        live=True,
    )
    min_r_squared: float = setting(
        0.8, "R² at least", "A sine that fits worse is rejected.", minimum=0, maximum=1, live=True
    )
    sure_peak: bool = setting(
        True,
        "Peak interval inside survey",
        "The whole 95% interval of the peak time must lie within the passes. If off, only the "
        "estimate must, as in Epler (2010).",
        live=True,
    )
    reference_bin: int | None = setting(
        None,
        "Relative to bin",
        "Relative amplitude and timing are measured from this bin, in each survey and layer.",
        minimum=1,
        unset="most accepted",
        live=True,
    )

    @property
    def half_period_limit(self) -> float:
        """Hours; infinite if there is none."""
        return self.max_half_period or (_EPLER_HALF_PERIOD if self.rules == "epler" else np.inf)


@dataclasses.dataclass(frozen=True)
class PeakSettings(Criteria):
    bin_size: float = setting(
        100.0, "Bin size", "The side of each square.", unit="m", minimum=2, maximum=5000
    )
    layer_thickness: float = setting(
        5.0, "Layer", "Layers count down from the surface.", unit="m", minimum=0.1, maximum=1000
    )
    bins: str | None = setting(
        None,
        "Bin centres",
        "As latitude, longitude; latitude, longitude. Dragging on the map fills this in. Clear it "
        "to find them from the track again.",
        unset="from the track",
    )


def centres_from_text(text: str, origin: Origin) -> np.ndarray:
    """From 'latitude, longitude; latitude, longitude'."""
    pairs = [pair for pair in re.split(r"[;\n]", text.replace("−", "-")) if pair.strip()]
    check_count(len(pairs))
    try:
        places = [_latitude_and_longitude(pair) for pair in pairs]
        latitude, longitude = np.array(places).reshape(len(pairs), 2).T
        if not pairs:
            raise ValueError(text)
    except ValueError:
        raise TidewrightError(
            "bins must be pairs of latitude and longitude in decimal degrees, such as "
            "48.1500, -122.6900; 48.1509, -122.6900."
        ) from None
    centres = place_of(latitude, longitude, origin)
    if (lost := ~(np.abs(centres) < _FARTHEST)).any():
        raise TidewrightError(
            f"The place '{pairs[lost.argmax()].strip()}' in bins is nowhere near the survey, at "
            f"{places_text(*np.array([origin]).T)}. Give latitude first, with south and west "
            "negative."
        )
    return centres


def _latitude_and_longitude(pair: str) -> np.ndarray:
    if "m" in pair:  # the survey has no position
        return np.concatenate(parse_places(pair))
    return np.array(re.split(r"[,\s]+", pair.strip()), float)


def centres_text(centres: np.ndarray, origin: Origin) -> str:
    return places_text(*to_degrees(centres.real, centres.imag, *origin), 6)


def is_moored(deployment: Deployment) -> bool:
    tracks_bed = deployment.situation.reference != "fixed"
    located = "latitude" in deployment.variables or "gps_from" in deployment.links
    return deployment.instrument.measures_currents and not (tracks_bed or located)


def companion_obstacle(deployment: Deployment) -> str | None:
    if not is_moored(deployment):
        return survey_obstacle(deployment)
    if deployment.latitude is None or deployment.longitude is None:
        return f"Give {deployment.name} its latitude and longitude to tie a survey to it."
    if "depth" not in deployment.levels and (
        "height" not in deployment.levels or deployment.usual_water_depth is None
    ):
        return (
            f"The cells of {deployment.name} have no depths to match a survey's layers. Give its "
            "mount_height, and its water_depth if it does not measure that."
        )
    return None


def affected_by(finding: Finding, deployment: Deployment, settings: PeakSettings) -> bool:
    if is_moored(deployment):  # it lends only its speeds, and the depths of its cells
        return not {"speed", "level"}.isdisjoint(finding.affects)
    return references.affected_by(finding, deployment, settings)
