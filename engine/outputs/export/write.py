"""Chooses the format by a file's name, and writes the file whole or not at all."""

import contextlib
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ...analyses.result import Result
from ...core.errors import TidewrightError
from ...core.figures import Figure, Table
from ...core.findings import verdict_of
from ...core.progress import Progress, no_progress
from ...records.deployment import Deployment
from ...records.selected import Selected
from ...storage.output_files import replacing
from ..views.campaign_map import map_of, sites_of
from ..wording import VERDICTS, findings_by_label
from . import about, delimited
from .choices import ExportSettings
from .geojson import write_geojson
from .kml import write_kml
from .matlab import write_mat
from .netcdf import write_netcdf
from .selected import export_blocks
from .turbsim import TURBSIM_SUFFIX, turbsim_files

SUFFIXES = (".nc", ".csv", ".mat")
MAP_KINDS = {".geojson": "GeoJSON", ".kml": "KML"}


def export_deployment(
    selected: Selected,
    settings: ExportSettings,
    path: Path,
    *,
    qc: bool = True,
    progress: Progress = no_progress,
) -> None:
    """Write earth-frame data and flags. With `qc` off, rejected samples keep their values."""
    suffix, deployment = check_suffix(path), selected.deployment
    _refuse_source(path, [deployment.inputs()])
    for name in "echo", "correlation":
        if getattr(settings, name) and name not in deployment.variables:
            raise TidewrightError(f"{deployment.name} has no {name} to export.")
    blocks, times = export_blocks(selected, settings, qc, progress)
    with replacing(path) as draft:
        if suffix == ".csv":
            verdict = verdict_of(about.export_findings(selected, qc))
            delimited.write_samples(
                draft, blocks, deployment, verdict, settings.average_minutes > 0
            )
        else:
            write = write_netcdf if suffix == ".nc" else write_mat
            write(draft, blocks, times, about.deployment_attributes(selected, settings, qc))


def maps_of(result: Result, view: Mapping[str, int]) -> list[Figure]:
    items = (item for page in result.pages(**view) for item in page.items)
    return [item for item in items if isinstance(item, Figure) and item.origin]


def export_result(result: Result, path: Path, view: Mapping[str, int] | None = None) -> None:
    """GeoJSON and KML hold its maps, and TurbSim's files one inflow, as `view` sets its controls.
    The rest hold all of it."""
    suffix = check_suffix(path, (*SUFFIXES, *MAP_KINDS, TURBSIM_SUFFIX))
    if suffix == TURBSIM_SUFFIX:
        _write_together(turbsim_files(result, path, view or {}), result.provenance["inputs"])
        return
    _refuse_source(path, result.provenance["inputs"])
    data, verdict = result.data, verdict_of(result.findings)
    maps = maps_of(result, view or {}) if suffix in MAP_KINDS else []
    if suffix in MAP_KINDS and not maps:
        raise TidewrightError(f"{result.name} has no map. Export it as .nc, .csv or .mat.")
    with replacing(path) as draft:
        if suffix == ".kml":
            notes = [VERDICTS[verdict], *(finding.text for finding in findings_by_label(result))]
            write_kml(draft, maps, result.name, notes)
        elif suffix == ".geojson":
            found = {"verdict": verdict, "findings": [f.as_dict() for f in result.findings]}
            write_geojson(draft, maps, {"name": result.name, "notes": result.notes} | found)
        elif suffix == ".csv":
            delimited.write_result(draft, data, verdict)
        else:
            write = write_netcdf if suffix == ".nc" else write_mat
            write(draft, iter([data]), data.sizes.get("time", 0), about.result_attributes(result))


def _write_together(texts: Mapping[Path, str], inputs: Sequence[Mapping[str, Any]]) -> None:
    """None takes its place until all are written."""
    with contextlib.ExitStack() as drafts:
        for path, text in texts.items():
            _refuse_source(path, inputs)
            drafts.enter_context(replacing(path)).write_text(text, encoding="utf-8")


def export_campaign(name: str, deployments: Sequence[Deployment], path: Path) -> None:
    """Write each deployment's place or track as KML or GeoJSON."""
    suffix = check_suffix(path, tuple(MAP_KINDS))
    sites, note = sites_of(deployments)
    if not sites:
        raise TidewrightError("No deployment has a position. Give its latitude and longitude.")
    maps, notes = [map_of([site], site.name) for site in sites], [note] if note else []
    with replacing(path) as draft:
        if suffix == ".kml":
            write_kml(draft, maps, name, notes)
        else:
            write_geojson(draft, maps, {"name": name, "notes": notes})


def export_table(table: Table, path: Path) -> None:
    """Write a table as CSV, with its numbers at full precision."""
    check_suffix(path, (".csv",))
    with replacing(path) as draft:
        delimited.write_table(draft, table)


def check_suffix(path: Path, allowed: Sequence[str] = SUFFIXES) -> str:
    """The suffix in lower case. Call it before long work whose outcome is bound for `path`."""
    suffix = path.suffix.lower()
    if suffix not in allowed:
        choices = " or ".join(filter(None, [", ".join(allowed[:-1]), allowed[-1]]))
        raise TidewrightError(f"Cannot tell what format {path} is to be. End it with {choices}.")
    return suffix


def _refuse_source(path: Path, inputs: Sequence[Mapping[str, Any]]) -> None:
    """A project does not know where its raw files lie, so they are recognised by content."""
    try:
        size = path.stat().st_size
        checksums = {source["sha256"] for source in _sources(inputs) if source["bytes"] == size}
        if not checksums:
            return
        with path.open("rb") as file:
            is_source = hashlib.file_digest(file, "sha256").hexdigest() in checksums
    except OSError:
        return
    if is_source:
        raise TidewrightError(
            f"{path} is a file that these data were imported from. Choose another name."
        )


def _sources(inputs: Sequence[Mapping[str, Any]]) -> Iterator[Mapping[str, Any]]:
    for used in inputs:
        yield from used["sources"]
        yield from _sources(list(used["links"].values()))
