"""Every analysis, in the order that menus list them."""

from ..core.errors import TidewrightError
from . import (
    averaging,
    coherent,
    compare,
    constituents,
    distribution,
    energy_yield,
    ferry,
    harmonics,
    metrics,
    model,
    model_map,
    prediction,
    profile,
    racetrack,
    residual,
    section,
    skill,
    station_keeping,
    strumming,
    tidal_map,
    track,
    turbulence,
    wake,
    waves,
)
from .analysis import Analysis

ANALYSES: dict[str, Analysis] = {
    folder.ANALYSIS.name: folder.ANALYSIS
    for folder in (
        metrics,
        distribution,
        profile,
        residual,
        averaging,
        compare,
        energy_yield,
        harmonics,
        constituents,
        prediction,
        skill,
        turbulence,
        coherent,
        strumming,
        waves,
        track,
        racetrack,
        station_keeping,
        tidal_map,
        section,
        ferry,
        wake,
        model,
        model_map,
    )
}


def analysis_named(name: str) -> Analysis:
    if name not in ANALYSES:
        raise TidewrightError(f"There is no analysis '{name}'. Choose from: {', '.join(ANALYSES)}.")
    return ANALYSES[name]
