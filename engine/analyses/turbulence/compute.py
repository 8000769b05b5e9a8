"""Each deployment's burst statistics, joined as one result."""

from collections.abc import Sequence

import xarray as xr

from ...core.findings import by_deployment, findings_of, with_findings
from ...core.progress import Progress, part_of
from ...records.selected import Selected
from ...records.tide_stage import flood_findings
from ..shared.turbulence.bursts import fitted, measured
from ..shared.turbulence.findings import ON_SPECTRAL_FIT, on_spectral_fit
from ..shared.turbulence.settings import TurbulenceSettings
from .parts import joined, parts_of


def compute(
    selections: Sequence[Selected], settings: TurbulenceSettings, progress: Progress
) -> xr.Dataset:
    first, parts, found = selections[0], [], {}
    for place, selected in enumerate(selections):
        own = settings.changed({"noise": None}) if place else settings
        share = part_of(progress, place / len(selections), (place + 1) / len(selections))
        part, found[selected.name] = measured(selected, first, own, share)
        parts.append(part)
    found[first.name] += flood_findings(first.deployment)
    return refine(with_findings(joined(parts), by_deployment(found)), settings)


def refine(result: xr.Dataset, settings: TurbulenceSettings) -> xr.Dataset:
    """Fit the stored spectra, and work out what depends on that."""
    parts = [fitted(part, settings) for part in parts_of(result)]
    kept = [finding for finding in findings_of(result) if finding.code not in ON_SPECTRAL_FIT]
    new = by_deployment({part.attrs["name"]: on_spectral_fit(part) for part in parts})
    return with_findings(joined(parts), kept + new)
