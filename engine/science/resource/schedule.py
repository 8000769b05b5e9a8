"""When an instrument was meant to sample, and so which samples are absent. Times are seconds."""

import dataclasses

import numpy as np

LONGEST_STEP = 3.1 * 3600
"""Samples or bursts further apart than a quarter of a tidal cycle cannot follow the tide."""
_ALIKE = 0.2
"""The share by which steps may differ, and still be the same step of a schedule."""
_IN_BURSTS = 0.6
"""The least share of a record that regular pauses must recur through, to be by design."""


@dataclasses.dataclass(frozen=True)
class Schedule:
    step: float
    longest: float
    """A longer step is a pause between bursts, or a gap."""
    pause: float = 0.0
    """The step from one burst to the next; 0 if sampling is continuous."""
    period: float = 0.0
    """From the start of one burst to the start of the next."""

    def absent(self, steps: np.ndarray) -> np.ndarray:
        """How many samples are absent within each of `steps`."""
        count = np.round(steps / self.step) - 1
        if self.pause:
            burst = round((self.period - self.pause) / self.step) + 1
            bursts = np.round((steps - self.pause) / self.period)
            count = np.where(steps < self.pause / 2, count, burst * bursts)
        return np.where(steps > self.longest, count.clip(0), 0).astype(np.int64)


def schedule_of(steps: np.ndarray) -> Schedule:
    """From the steps between samples. Bursts too far apart to follow the tide leave gaps."""
    steps = steps[steps > 0]
    if not len(steps):
        return Schedule(1.0, np.inf)
    # With half of the samples absent, the median step would be two of the instrument's.
    step = float(np.median(steps[steps < 1.5 * np.percentile(steps, 25, method="lower")]))
    longest = 1.5 * step
    ordinary = steps[steps < 4 * np.median(steps)]
    if np.mean(np.abs(ordinary / step - np.round(ordinary / step)) > _ALIKE) > 0.1:
        # Irregular times, such as 6 to 18 minutes apart, are not all gaps.
        step, longest = float(ordinary.mean()), 1.5 * float(np.percentile(ordinary, 90))
    breaks = np.flatnonzero(steps > longest)
    # Two pauses alone could be chance, unless the bursts before them hold as many samples.
    if len(breaks) >= 3 or (len(breaks) == 2 and breaks[1] - breaks[0] == breaks[0] + 1):
        pause = float(np.percentile(steps[breaks], 50, method="lower"))
        regular = breaks[np.abs(steps[breaks] / pause - 1) < _ALIKE]
        periods = np.diff(np.cumsum(steps)[regular])
        period = float(np.median(periods)) if len(periods) else np.inf
        kept = periods[np.abs(periods / period - 1) < _ALIKE / 2]
        if period <= LONGEST_STEP and kept.sum() + period >= _IN_BURSTS * steps.sum():
            return Schedule(step, longest, pause, period)
    return Schedule(step, longest)
