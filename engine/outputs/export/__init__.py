"""Deployments, results and tables as netCDF, CSV, MAT, GeoJSON and KML files."""

from .choices import ExportSettings
from .write import (
    MAP_KINDS,
    export_campaign,
    export_deployment,
    export_result,
    export_table,
    maps_of,
)

__all__ = [
    "MAP_KINDS",
    "ExportSettings",
    "export_campaign",
    "export_deployment",
    "export_result",
    "export_table",
    "maps_of",
]
