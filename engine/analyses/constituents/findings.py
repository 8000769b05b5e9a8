"""What limits a comparison of stations."""

from collections.abc import Iterator

import xarray as xr

from ...core.findings import Finding, by_deployment, caution, info
from ...science.tides.fit import Fit
from ..shared.tides.doubts import on_cell
from ..shared.tides.findings import on_resolution
from ..shared.tides.record import Record
from .settings import StationsSettings


def findings(
    result: xr.Dataset, records: list[Record], fits: list[Fit], settings: StationsSettings
) -> Iterator[Finding]:
    if records[0].form != "ellipse":  # Which end of the axis is flood changes no ellipse.
        yield from records[0].findings
    faults = {
        record.name: [f for f in on_resolution(fit, settings, False) if f.level != "info"]
        + list(on_cell(record, fit, 0))
        for record, fit in zip(records, fits, strict=True)
    }
    yield from by_deployment(faults)
    if len({record.level for record in records}) > 1:
        text = "The stations are not at one level."
        yield caution("levels_differ", text, asks="height").advising(
            "set height if they have one in common."
        )
    if (unplaced := (result["latitude"] + result["longitude"]).isnull().values).any():
        text = "A station is on the maps only if its latitude and longitude are set."
        names = tuple(result["station"].values[unplaced].tolist())
        yield info("not_on_map", text, asks="latitude", deployments=names)
