"""Every analysis. Menus list them by question, and then in this order."""

from ..core.errors import TidewrightError
from . import (
    averaging,
    coherent,
    compare,
    constituents,
    design,
    distribution,
    energy_yield,
    ferry,
    harmonics,
    metrics,
    model,
    model_map,
    performance,
    prediction,
    profile,
    racetrack,
    residual,
    river_yield,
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
from .analysis import Analysis, Question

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
        performance,
        river_yield,
        design,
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


def by_question() -> dict[Question, list[Analysis]]:
    groups = {q: [each for each in ANALYSES.values() if each.question == q] for q in Question}
    return {question: group for question, group in groups.items() if group}


def analysis_named(name: str) -> Analysis:
    if name not in ANALYSES:
        raise TidewrightError(f"There is no analysis '{name}'. Choose from: {', '.join(ANALYSES)}.")
    return ANALYSES[name]
