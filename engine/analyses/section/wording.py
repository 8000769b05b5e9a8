"""Discharges in words, to the same significant figures for a brook and a strait."""

import math

import numpy as np

OUTCOMES = {
    "still": "The bed is still",
    "moving": "The bed moves",
    "too short": "It is too short to tell",
    "bed lost": "Bottom track is lost for too long",
    "not upstream": "The loop's closure is not upstream",
}


def figures_format(values: np.ndarray | float, figures: int = 4) -> str:
    """A format that gives the largest of `values` this many significant figures."""
    sizes = np.abs(values)
    largest = float(np.max(sizes, where=np.isfinite(sizes), initial=0)) or 1.0
    return f",.{min(max(figures - 1 - math.floor(math.log10(largest)), 0), 6)}f"


def flow_text(discharge: float) -> str:
    return f"{discharge:{figures_format(discharge, 3)}} m³/s"
