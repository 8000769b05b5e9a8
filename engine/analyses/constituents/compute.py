"""Fits each station alone, at one level."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.findings import with_findings
from ...core.progress import Progress
from ...records.selected import Selected
from ..shared.cells import described
from ..shared.seabed import with_seabed
from ..shared.stations import each_site
from ..shared.tides.record import Record, form_for, read_record
from ..shared.tides.side_by_side import side_by_side
from .findings import findings
from .settings import StationsSettings


def compute(
    selections: Sequence[Selected], settings: StationsSettings, progress: Progress
) -> xr.Dataset:
    deployments = [selected.deployment for selected in selections]
    form, fits = form_for(selections, settings.form), []
    records: list[Record] = []
    for selected, share in each_site(selections, progress):
        record = read_record([selected], form, settings.average_minutes, share)
        if records:
            record = record.facing_as(records[0], selected.deployment)
        records.append(record.at_level(selected.focus, settings.height))
        fits.append(records[-1].fit(settings, settings.inferences()))
        record.refuse_without_s2(fits[-1], settings, "compare", "leave it out")
    places = [record.place.removeprefix(", ") for record in records]
    variables = side_by_side(fits, "station", units=record.units)
    for name, unit in ("latitude", "degree_north"), ("longitude", "degree_east"):
        known = np.array([getattr(deployment, name) for deployment in deployments], float)
        variables[name] = described("station", known, unit, name.capitalize())
    variables |= {
        "station": described("station", np.array([d.name for d in deployments]), "1", "Station"),
        "level": described("station", np.array(places), "1", "Where in the water column"),
        "days": described("station", [fit.hours / 24 for fit in fits], "d", "Length of record"),
    }
    result = xr.Dataset(variables, attrs={"form": form})
    return with_seabed(with_findings(result, findings(result, records, fits, settings)), settings)
