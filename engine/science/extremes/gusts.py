"""The gusts that a spectrum of turbulence holds."""

from typing import NamedTuple

import numpy as np

FREQUENCIES = np.geomspace(1 / 600, 10, 120)
"""Hz: from a 10-minute burst to the limit of a time step of 0.05 s."""
_ABOVE_NOISE = 1.0
"""A spectrum is believed while what is left of it is this many times the noise floor."""
_BELOW_NYQUIST = 0.6
"""Past this share of the highest frequency, aliasing lifts a spectrum."""
_PEAK_SECONDS = 1800.0
"""The time for which a tide is so near its peak that its strongest gust may come then."""


class Gusts(NamedTuple):
    intensity: float
    """Their standard deviation over the mean speed."""
    frequency: float
    """Hz: how often they rise through the mean."""
    doubt: float
    """The standard uncertainty of the intensity, as a share of it."""


def whole_spectrum(
    frequency: np.ndarray, density: np.ndarray, floor: float, variance: float
) -> np.ndarray:
    """A measured spectrum at `FREQUENCIES`, less its noise `floor` and scaled to hold `variance`.

    It is level below the lowest measured frequency, and falls as f^(−5/3) from where the noise
    takes over. It is NaN if no band stands above the noise.
    """
    signal = density - floor
    is_clear = (signal > _ABOVE_NOISE * floor) & (frequency <= _BELOW_NYQUIST * frequency[-1])
    is_clear[0] = signal[0] > 0
    count = int(np.cumprod(is_clear).sum())
    if not (count and variance > 0):
        return np.full(len(FREQUENCIES), np.nan)
    shape = np.exp(
        np.interp(np.log(FREQUENCIES), np.log(frequency[:count]), np.log(signal[:count]))
    )
    shape *= (FREQUENCIES / frequency[count - 1]).clip(1) ** (-5 / 3)
    return shape * variance / np.trapezoid(shape, FREQUENCIES)


def gusts_of(spectrum: np.ndarray, speed: float, seconds: float, doubt: float) -> Gusts:
    """Those of means over `seconds`, from a `whole_spectrum` along a flow of this `speed`."""
    kept = spectrum * np.sinc(FREQUENCIES * seconds) ** 2
    variance = np.trapezoid(kept, FREQUENCIES)
    frequency = np.sqrt(np.trapezoid(kept * FREQUENCIES**2, FREQUENCIES) / variance)
    return Gusts(float(np.sqrt(variance) / speed), float(frequency), doubt)


def chance_of_gust(deviations: np.ndarray, frequency: float) -> np.ndarray:
    """That a tide has a gust so many standard deviations above its peak mean speed.

    Normal fluctuations rise through k deviations at the rate ν exp(−k²/2), by Rice's formula.
    """
    return -np.expm1(-frequency * _PEAK_SECONDS * np.exp(-(deviations.clip(0) ** 2) / 2))
