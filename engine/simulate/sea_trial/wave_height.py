"""Judges the wave height that a record of a simulated sea gives."""

from typing import Literal

import numpy as np

from ...core.errors import TidewrightError
from ...project.project import Project

HEIGHT_TOLERANCE = 0.1


def judge_wave_height(
    project: Project, name: str, height: float
) -> tuple[float, Literal["right", "flagged", "refused", "silent"]]:
    """The error of the bursts' mean height, as a share of the true `height`, and its outcome.

    In a calm, whose `height` is 0, it is right only to find no waves.
    """
    try:
        result = project.run("waves", name)
    except TidewrightError:
        return np.nan, "refused" if height else "right"
    if not height:
        return np.inf, "silent"
    error = float(result.data["significant_height"].mean()) / height - 1
    if abs(error) <= HEIGHT_TOLERANCE:
        return error, "right"
    return error, "silent" if result.verdict == "sound" else "flagged"
