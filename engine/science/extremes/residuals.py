"""How measured peaks depart from predicted ones, as draws of all that the record leaves open.

A measured peak is a smooth function of the predicted one, plus a residual whose size may grow or
shrink with the tide. The largest residuals follow a generalised Pareto distribution.
"""

import dataclasses

import numpy as np

from .tidal_peaks import Peaks

FEWEST_PEAKS = 3
_DEVIATION_OVER_MEDIAN = 1.483
_PRIOR = np.array([10.0, 0.3, 0.25])
"""Standard deviations of a peak's offset, slope and curvature about those of the prediction, in
units of the usual peak. Friction makes real peaks grow more slowly than a harmonic fit's."""
_GROWTH = np.linspace(-0.5, 1.0, 7)
"""The residual's size goes as the tide to one of these powers: 1 for eddies, and under 0 for
weather that friction damps."""
_SHAPES = np.linspace(-0.45, 0.35, 33)
_USUAL_SHAPE, _SHAPE_DEVIATION = -0.08, 0.12
"""Two deviations span a normal residual, whose tail has a shape near −0.2 at these thresholds,
and storms, whose tail is exponential (0) or somewhat longer."""
_SCALES = np.geomspace(0.2, 5, 49)
"""Times the mean excess."""
_TAIL_COUNT = 1.5
"""Times the root of the number of peaks: how many of them make the tail."""
_MOST_RARITY = 50.0
"""The logarithm of the odds past which they count as never."""
_LEAST_SCATTER = 0.002
"""Of the usual peak."""
_LOW_OUTLIER = 4.0
"""Standard deviations. A peak so far under the rest was cut short by a fault."""
_SPIKE, _LEAST_SPIKE = 6.0, 0.15
"""A spike stands this many standard deviations, and this share of the peak speed, above its
neighbours."""
_FAST = 0.8
"""The quantile of the speeds that stands for the peak speed."""


@dataclasses.dataclass(frozen=True)
class PeakModel:
    """Each array has a row for each draw, and one column. Speeds are in m/s."""

    usual: float
    """The mean predicted peak of the record."""
    unit: float
    line: np.ndarray
    """(3, draw, 1): offset, slope and curvature."""
    growth: np.ndarray
    middle: float
    threshold: float
    """The median residual at the usual peak, and that at which the tail starts."""
    tail_share: np.ndarray
    scale: np.ndarray
    shape: np.ndarray

    def stormier(self, factor: np.ndarray) -> "PeakModel":
        return dataclasses.replace(self, scale=self.scale * factor)

    def tide(self, predicted: np.ndarray) -> np.ndarray:
        """The peak that is measured on average, where one is `predicted`."""
        offset, slope, curvature = self.line
        change = (predicted - self.usual) / self.unit
        # Past the top of the parabola, a stronger tide is still no weaker.
        top = np.where(curvature < 0, (1 + slope).clip(0) / np.abs(2 * curvature), np.inf)
        change = np.minimum(change, top)
        return self.usual + self.unit * (offset + (1 + slope) * change + curvature * change**2)

    def spread(self, predicted: np.ndarray) -> np.ndarray:
        """The residual's size, over that at the usual peak."""
        return _relative(predicted, self.usual, self.unit) ** self.growth

    def chance_above(self, residual: np.ndarray) -> np.ndarray:
        """For residuals (draw, any) at the usual peak. Under the tail they are taken as normal."""
        from scipy.special import ndtr, ndtri

        # Most of an estimate's time is spent here, and single precision quarters it.
        scale, shape, share = np.array([self.scale, self.shape, self.tail_share], np.float32)
        excess = residual.astype(np.float32) - self.threshold
        rarity = np.log((1 + shape / scale * excess.clip(0)).clip(1e-30)) / shape
        chance = share * np.exp(-rarity.clip(max=_MOST_RARITY))
        is_body = excess < 0
        body = (1 + excess / (self.threshold - self.middle)) * ndtri(share)
        chance[is_body] = ndtr(body[is_body])
        return chance

    def residual_at(self, chance: np.ndarray) -> np.ndarray:
        """The inverse of `chance_above`."""
        from scipy.special import ndtri

        excess = self.scale * ((chance / self.tail_share) ** -self.shape - 1) / self.shape
        body = (self.threshold - self.middle) * ndtri(chance) / ndtri(self.tail_share)
        return np.where(chance < self.tail_share, self.threshold + excess, self.middle + body)


def fit_peaks(peaks: Peaks, size: float, draws: int, random: np.random.Generator) -> PeakModel:
    """It takes `FEWEST_PEAKS` measured ones. `size` is that of the tide, m/s."""
    known = np.isfinite(peaks.measured)
    usual = float(peaks.predicted[known].mean())
    unit = max(abs(usual), size)
    change = (peaks.predicted - usual) / unit
    design, misfit = change[:, None] ** [0, 1, 2], (peaks.measured - peaks.predicted) / unit

    scatter = max(float(misfit[known].std()), _LEAST_SCATTER)
    residual = misfit - design @ _line(design[known], misfit[known], scatter)[0]
    known &= residual >= -_LOW_OUTLIER * max(_deviation(residual[known]), _LEAST_SCATTER)
    scatter = max(float(residual[known].std()), _LEAST_SCATTER)
    alike = _tides_alike(np.where(known, residual, np.nan))
    line, covariance = _line(design[known], misfit[known], scatter * np.sqrt(alike))
    residual = unit * (misfit - design @ line)[known]

    sizes = _relative(peaks.predicted[known], usual, unit) ** _GROWTH[:, None]
    variance = np.mean((residual / sizes) ** 2, axis=1) + (_LEAST_SCATTER * unit) ** 2
    likelihood = -(len(residual) * np.log(variance) / 2 + np.log(sizes).sum(axis=1)) / alike
    growth = _GROWTH[_drawn(likelihood, draws, random)]
    residual = residual / _relative(peaks.predicted[known], usual, unit) ** growth.mean()

    count = max(min(round(_TAIL_COUNT * np.sqrt(len(residual))), len(residual) // 4), 1)
    falling = np.sort(residual)[::-1]
    middle, least = float(np.median(residual)), _LEAST_SCATTER * unit
    threshold = max(float(falling[count - 1 : count + 1].mean()), middle + least)
    # A storm lifts several tides in a row, and they count as one piece of evidence.
    is_high = residual >= falling[count - 1]
    in_a_row = count / int(np.count_nonzero(np.diff(is_high, prepend=False) & is_high))
    excess = (falling[:count] - threshold).clip(least / 2)
    scale, shape = _pareto(excess, in_a_row, draws, random)
    share = random.beta(count / in_a_row + 0.5, (len(residual) - count) / in_a_row + 0.5, draws)
    return PeakModel(
        usual,
        unit,
        random.multivariate_normal(line, covariance, draws).T[..., None],
        growth[:, None],
        middle,
        threshold,
        share.clip(1e-4, 0.4)[:, None],
        scale[:, None],
        shape[:, None],
    )


def find_spikes(speed: np.ndarray, residual: np.ndarray, neighbours: int) -> np.ndarray:
    """Which of a cell's signed speeds (time,) stand alone above the `neighbours` on either side.

    `residual` is what the tide leaves of them. Weather lasts for hours, so it is no spike.
    """
    rows = np.flatnonzero(np.isfinite(residual))
    around = np.pad(residual[rows], neighbours, mode="reflect")
    windows = np.lib.stride_tricks.sliding_window_view(around, 2 * neighbours + 1)
    above = (residual[rows] - np.median(windows, axis=1)) * np.sign(speed[rows])
    steps = np.abs(np.diff(residual[rows], append=residual[rows[-1]]))
    size = np.abs(speed[rows])
    deviation = _DEVIATION_OVER_MEDIAN * np.median(steps[size >= np.median(size)]) / np.sqrt(2)
    stands_out = above > max(_SPIKE * deviation, _LEAST_SPIKE * np.quantile(size, _FAST))
    is_spike = np.zeros(len(speed), bool)
    for stage in speed[rows] > 0, speed[rows] < 0:
        if stage.any():  # A jump in slow flow is no tide's peak, and is often real.
            is_spike[rows] |= stands_out & stage & (size >= np.quantile(size[stage], _FAST))
    return is_spike


def _relative(predicted: np.ndarray, usual: float, unit: float) -> np.ndarray:
    return (1 + (predicted - usual) / unit).clip(0.3)


def _deviation(values: np.ndarray) -> float:
    return _DEVIATION_OVER_MEDIAN * float(np.median(np.abs(values - np.median(values))))


def _line(design: np.ndarray, misfit: np.ndarray, error: float) -> tuple[np.ndarray, np.ndarray]:
    """Least squares held to `_PRIOR`, and its covariance."""
    covariance = np.linalg.inv(design.T @ design / error**2 + np.diag(_PRIOR**-2.0))
    return covariance @ design.T @ misfit / error**2, covariance


def _tides_alike(residual: np.ndarray) -> float:
    """How many tides in a row are worth one independent one, from the lag-one correlation."""
    pairs = residual[1:] * residual[:-1]
    if not (np.isfinite(pairs).any() and (variance := np.nanmean(residual**2))):
        return 1.0
    correlation = np.clip(np.nanmean(pairs) / variance, 0, 0.9)
    return float((1 + correlation) / (1 - correlation))


def _pareto(
    excess: np.ndarray, in_a_row: float, draws: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Scales and shapes, drawn by their likelihood and by how usual the shape is."""
    shape, scale = np.meshgrid(_SHAPES + 1e-4, _SCALES * excess.mean())  # none is exactly zero
    shape, scale = shape.ravel(), scale.ravel()
    inside = 1 + (shape / scale)[:, None] * excess
    likelihood = -len(excess) * np.log(scale) - (1 + 1 / shape) * np.log(inside.clip(1e-30)).sum(1)
    chance = likelihood / in_a_row - ((shape - _USUAL_SHAPE) / _SHAPE_DEVIATION) ** 2 / 2
    chosen = _drawn(np.where(inside.min(axis=1) > 0, chance, -np.inf), draws, random)
    return scale[chosen], shape[chosen]


def _drawn(log_chance: np.ndarray, draws: int, random: np.random.Generator) -> np.ndarray:
    """Positions in proportion to their chance, evenly spread and then shuffled."""
    total = np.cumsum(np.exp(log_chance - log_chance.max()))
    return random.permutation(np.searchsorted(total, total[-1] * (np.arange(draws) + 0.5) / draws))
