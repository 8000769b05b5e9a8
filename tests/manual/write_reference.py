"""Writes the manual's generated pages from the declarations: `python3 dev.py docs`."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from tidewright.app.commands import keys
from tidewright.engine.analyses.analysis import Analysis
from tidewright.engine.analyses.registry import by_question
from tidewright.engine.core.settings import Field
from tidewright.engine.outputs.export import ExportSettings
from tidewright.engine.outputs.references import REFERENCES
from tidewright.engine.outputs.report import Thresholds
from tidewright.engine.project.assessing import AssessmentSettings
from tidewright.engine.project.assessing_rivers import QUESTIONS
from tidewright.engine.project.following import PATTERN_FIELD
from tidewright.engine.project.new_deployments import IMPORT_FIELDS
from tidewright.engine.records.qc.checks import CHECK_BY_KEY, CHECKS
from tidewright.engine.records.qc.presets import PRESETS
from tidewright.engine.records.qc.recipe import Options
from tidewright.engine.records.setup import Setup

DOCS = Path(__file__).parents[2] / "docs"
_GENERATED = "*This page is generated from the program by `python3 dev.py docs`.*"
_HOW_TO_READ = (
    "**Setting** is the label in the window. **Key** is its name on the command line "
    "(`--set KEY=VALUE`) and in Python. A default in italics says what happens when the setting is "
    "left empty; the value `none` empties it again."
)


def pages() -> dict[str, str]:
    """The text of each generated page, by its file's name."""
    parts = {
        "settings.md": _data_settings(),
        "analysis-settings.md": _analysis_settings(),
        "bibliography.md": _bibliography(),
    }
    return {name: "\n\n".join([*blocks, _GENERATED]) + "\n" for name, blocks in parts.items()}


def _data_settings() -> list[str]:
    blocks = [
        "# Data settings",
        f"{_HOW_TO_READ} The analyses' own settings are on [another page](analysis-settings.md).",
        "## Setup",
        "The [setup](review.md#setup) holds what a file cannot know. Give it on import, or change "
        "it later on the **Setup** tab or with `tidewright qc`.",
        _settings(Setup.fields()),
        "## QC tests",
        "Each [test](review.md#qc-tests) is off until a preset or you give it a threshold. Change "
        "them on the **QC** tab or with `tidewright qc`, where the value `off` turns one off.",
        _settings(check.field for check in CHECKS),
        "## QC options",
        _settings(Options.fields()),
        "## QC presets",
        "A threshold marked *fitted* is [chosen to suit the record](review.md#presets). A test "
        "that does not apply to the instrument stays off.",
        _table(["Preset", "Key", "Tests that it turns on"], map(_preset, PRESETS)),
        "## Selection",
        "The [selection](review.md#selections) is on the **Select** tab. Every analysis and export "
        "takes these keys.",
        _settings(keys.SELECTION_FIELDS),
        "## Export",
        _settings(ExportSettings.fields()),
        "## Assessment",
        "A [site assessment](reports.md#a-site-assessment) takes these, and the keys of the setup.",
        _settings(AssessmentSettings.fields()),
        "The assessment of a river gauge takes these instead.",
        _settings(QUESTIONS),
        "## Report",
        "A report or an assessment compares the campaign with these thresholds.",
        _settings(Thresholds.fields()),
        "## Import",
        "An import takes the keys of the setup, these, and those of its file's format below. "
        "`append` is only for `tidewright import`, and `files` only for `tidewright follow`.",
        _settings([*IMPORT_FIELDS, keys.APPEND_FIELD, PATTERN_FIELD]),
    ]
    for formats, fields in keys.keys_by_format().items():
        blocks += [f"### {formats}", _settings(fields)]
    return blocks


def _preset(name: str) -> list[str]:
    preset = PRESETS[name]
    tests = ["Trims of the time out of the water"] if preset["trim"] else []
    for key, threshold in preset["thresholds"].items():
        check = CHECK_BY_KEY[key]
        value = "*fitted*" if threshold == "fit" else _with_unit(f"{threshold:g}", check.unit)
        tests.append(f"{check.label} {value}")
    return [preset["title"], f"`{name}`", "; ".join(tests) or "None"]


def _analysis_settings() -> list[str]:
    groups = by_question()
    blocks = [
        "# Analysis settings",
        f"{_HOW_TO_READ} Every analysis also takes a [selection](settings.md#selection). "
        "`tidewright run PROJECT ANALYSIS --help` prints the same for one analysis.",
        _table(
            ["Question", "Analyses"],
            (
                [question, ", ".join(f"[{each.title}](#{each.name})" for each in analyses)]
                for question, analyses in groups.items()
            ),
        ),
    ]
    for analyses in groups.values():
        for each in analyses:
            blocks += [f"## {each.name}", _about(each), _settings(each.settings.fields())]
    return blocks


def _about(analysis: Analysis) -> str:
    text = f"**{analysis.title}.** {analysis.summary} {analysis.hint}".strip()
    least, most = analysis.min_deployments, analysis.max_deployments
    if most > 1:
        count = f"{least} to {most}" if least < most else most
        text += f" It takes {count} deployments. The first {analysis.parts}"
    return text


def _bibliography() -> list[str]:
    return [
        "# Bibliography",
        "The works that this manual and the reports cite. A report lists those behind its results.",
        "\n".join(f"- {reference}" for reference in sorted(REFERENCES.values())),
    ]


def _settings(fields: Iterable[Field]) -> str:
    rows = (
        [field.label, f"`{field.key}`", _default(field), _values(field), _literal(field.help)]
        for field in fields
    )
    return _table(["Setting", "Key", "Default", "Values", "Meaning"], rows)


def _default(field: Field) -> str:
    text = _literal(keys.default_text(field))
    return f"*{text}*" if field.default is None else _with_unit(text, field.unit)


def _values(field: Field) -> str:
    if field.choices:
        return ", ".join(f"`{choice}`" for choice in field.choices)
    if field.kind is np.datetime64:
        return "a time"
    if field.kind not in (int, float):
        if field.result_of:
            return f"a `{field.result_of}` result's name"
        return "a file" if field.is_file else field.expected()
    if math.isfinite(field.maximum):
        return _with_unit(f"{field.minimum:,.10g} to {field.maximum:,.10g}", field.unit)
    if math.isfinite(field.minimum):
        return _with_unit(f"{field.minimum:,.10g}", field.unit) + " or more"
    return f"a number ({field.unit})" if field.unit else "a number"


def _with_unit(number: str, unit: str) -> str:
    if (number, unit) == ("1", "cells"):
        unit = "cell"
    is_spaced = unit and unit[0] not in "°%×"
    return f"{number} {unit}" if is_spaced else number + unit


def _literal(text: str) -> str:
    """Text in which Markdown finds no markup."""
    return text.replace("*", r"\*").replace("|", r"\|")


def _table(headings: list[str], rows: Iterable[list[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (headings, *rows)]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


if __name__ == "__main__":
    for name, text in pages().items():
        (DOCS / name).write_text(text, encoding="utf-8", newline="\n")
        print(f"Wrote docs/{name}.")
