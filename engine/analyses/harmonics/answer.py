"""The headline numbers of a harmonic analysis."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page
from ..shared.answers import cell_place, figures_on, headline, known, number
from ..shared.coverage import FULL_COVERAGE
from ..shared.tides.ellipses import size_of

_LARGEST = 3
_TIDE_TYPES = (
    (0.25, "semidiurnal"),
    (1.5, "mixed, mainly semidiurnal"),
    (3.0, "mixed, mainly diurnal"),
    (np.inf, "diurnal"),
)
"""By the form factor that each is below."""


def answer(result: xr.Dataset, view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    cell, (size, scale) = view["cell"], size_of(result)
    here = result.isel(cell=cell)
    sizes, coverage = here[size].values, result["coverage"].values
    is_sparse = 100 * coverage[cell] < FULL_COVERAGE * np.nanmax(coverage)
    doubt = f"only {coverage[cell]:.0f}% has data" if is_sparse else ""
    headlines = [
        _constituent(here.isel(constituent=index), size, scale.unit, doubt)
        for index in np.argsort(-sizes)[: min(_LARGEST, np.isfinite(sizes).sum())]
    ] or [Headline("Largest constituent", np.nan, doubt="this cell has no result")]
    form = number(here, "form_factor")
    kind = next((name for below, name in _TIDE_TYPES if form < below), "")
    headlines += known(
        headline(here, "variance_explained", "Variance explained", decimals=1),
        Headline("Form factor", form, decimals=2, note=kind),
    )
    pictures = figures_on(pages, "Ellipses", "Amplitudes", "Fit and residual")[:2]
    place = "Sea level" if result.attrs["form"] == "sea_level" else cell_place(result, cell)
    caption = f"{result.attrs['start']} to {result.attrs['end']} UTC. Phases are Greenwich lags."
    return Answer(headlines, pictures, place, caption)


def _constituent(one: xr.Dataset, size: str, unit: str, doubt: str) -> Headline:
    label = f"{one['constituent'].item()} {'semi-major axis' if size == 'major' else 'amplitude'}"
    note = f"phase {headline(one, 'phase', '', decimals=0).text}"
    if size == "major":  # The other end of the axis peaks half a cycle later.
        note += f" toward {(90 - float(one['inclination'])) % 360:.0f}°"
    note += ", inferred" * bool(one["inferred"])
    doubt = doubt if one["significant"] else "not clear of the noise"
    return headline(one, size, label, unit=unit, note=note, doubt=doubt)
