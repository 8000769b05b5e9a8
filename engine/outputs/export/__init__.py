"""Deployments, results and tables as netCDF, CSV, MAT and GeoJSON files."""

from .choices import ExportSettings
from .write import export_deployment, export_result, export_table, maps_of

__all__ = ["ExportSettings", "export_deployment", "export_result", "export_table", "maps_of"]
