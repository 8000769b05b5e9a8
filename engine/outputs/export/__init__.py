"""Deployments, results and tables as netCDF, CSV, MAT, GeoJSON, KML and TurbSim files."""

from .choices import ExportSettings
from .turbsim import TURBSIM_SUFFIX, has_turbsim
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
    "TURBSIM_SUFFIX",
    "ExportSettings",
    "export_campaign",
    "export_deployment",
    "export_result",
    "export_table",
    "has_turbsim",
    "maps_of",
]
