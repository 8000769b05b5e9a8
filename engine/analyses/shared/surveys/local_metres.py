"""Keeps latitudes and longitudes out of the result of a survey that never had any."""

import dataclasses
from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from ....core.errors import TidewrightError
from ....core.figures import Figure, Page
from ....core.findings import Finding, findings_of
from ....records.deployment import Deployment
from ....records.surveys.reckoning_findings import POSITIONS_LOCAL
from ....science.frames.positions import NOWHERE, to_metres


def is_in_local_metres(findings: Iterable[Finding]) -> bool:
    return any(finding.code == POSITIONS_LOCAL for finding in findings)


def without_invented_degrees(data: xr.Dataset, deployments: Sequence[Deployment]) -> xr.Dataset:
    local = [finding for finding in findings_of(data) if finding.code == POSITIONS_LOCAL]
    if not local:
        return data
    if len(deployments) > 1:
        names = ", ".join(name for finding in local for name in finding.deployments)
        raise TidewrightError(
            f"With no GPS, {names} cannot be placed beside another deployment. Import the files "
            "together, or give each the latitude and longitude at which it starts."
        )
    data = data.copy()
    for name, variable in list(data.variables.items()):
        if variable.attrs.get("units") in ("degree_north", "degree_east"):
            data[name] = variable.copy(data=np.full(variable.shape, np.nan))
    if "origin_latitude" in data.attrs:
        origin = (np.array(data.attrs.pop(f"origin_{part}")) for part in ("latitude", "longitude"))
        east, north = to_metres(next(origin), next(origin), *NOWHERE)
        data.attrs |= {"origin_east": float(east), "origin_north": float(north)}
    return data


def maps_in_metres(pages: Sequence[Page]) -> list[Page]:
    """A figure with no origin has no degrees on its axes or its cursor, and no GeoJSON."""
    return [
        dataclasses.replace(
            page,
            items=[
                dataclasses.replace(item, origin=None, equal_aspect=True)
                if isinstance(item, Figure) and item.origin
                else item
                for item in page.items
            ],
        )
        for page in pages
    ]
