"""What an exported file says of itself: where its numbers came from, and how far to trust them."""

import json
from datetime import UTC, datetime
from typing import Any

from ...analyses.result import Result
from ...core.findings import Finding, caution, finding_attributes, ranked
from ...core.version import VERSION
from ...records.corrections.heading import declination_due, is_magnetic
from ...records.qc.checks import CHECK_BY_KEY
from ...records.selected import Selected
from .choices import ExportSettings

_NO_QC = "QC was not applied to the exported values: those that failed are still there."


def export_findings(selected: Selected, qc: bool) -> list[Finding]:
    found = [*selected.deployment.findings, None if qc else caution("qc_not_applied", _NO_QC)]
    return ranked([*found, selected.depth_average.finding if selected.depth_average else None])


def deployment_attributes(selected: Selected, settings: ExportSettings, qc: bool) -> dict[str, Any]:
    deployment, findings = selected.deployment, export_findings(selected, qc)
    instrument, recipe = deployment.instrument, deployment.recipe
    situation, inputs = deployment.situation, deployment.inputs()
    thresholds = [
        f"{key} = {value:g} {CHECK_BY_KEY[key].unit}" for key, value in recipe.thresholds.items()
    ]
    attributes = {
        **_heading(deployment.name, "deployment"),
        "source": " ".join(filter(None, [instrument.model, instrument.serial])),
        "instrument_kind": instrument.kind,
        "instrument_model": instrument.model,
        "instrument_serial": instrument.serial,
        "instrument_details": _json(instrument.details),
        "simulated": instrument.details.get("Simulated", ""),
        **finding_attributes(findings),
        "cautions": "\n".join(finding.text for finding in findings if finding.affects),
        "import_notes": "\n".join(deployment.notes),
        "selection": selected.selection.describe(),
        "average_minutes": settings.average_minutes,
        "qc_applied": "yes" if qc else "no",
        "qc_thresholds": "\n".join(thresholds) or "none",
        "qc_recipe": _json(inputs["recipe"]),
        "setup": _json(inputs["setup"]),
        "source_files": "\n".join(f"{s.sha256}  {s.name}" for s in deployment.sources),
        "linked_records": _json(inputs["links"]) if inputs["links"] else "",
    }
    if instrument.measures_currents:
        by_compass = is_magnetic(deployment)
        removed = situation.reference != "fixed" or instrument.motion_removed
        attributes |= {
            "head_looks": "up" if situation.looks_up else "down",
            "declination_applied": instrument.declination_applied
            + declination_due(deployment) * by_compass,
            "north_from": "compass" if by_compass else "true heading",
            "velocity_reference": situation.reference,
            "platform_motion_removed": "yes" if removed else "no",
        }
    return {name: value for name, value in attributes.items() if value != ""}


def result_attributes(result: Result) -> dict[str, Any]:
    attributes = dict(result.data.attrs)
    # The cell that the window shows first is no part of the result.
    attributes.pop("cell", None)
    attributes |= _heading(result.name, "result")
    attributes |= {"analysis": result.analysis, "provenance": _json(result.provenance)}
    return {name: v for name, v in attributes.items() if not (isinstance(v, str) and not v)}


def _heading(title: str, content: str) -> dict[str, Any]:
    return {
        "title": title,
        "history": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} written by Tidewright {VERSION}",
        "tidewright_content": content,
        "tidewright_version": VERSION,
    }


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
