"""The `--set` keys of each command: reading them, and listing them from their declarations."""

import textwrap
from argparse import Namespace
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ...engine.analyses.registry import ANALYSES, analysis_named, by_question
from ...engine.core.errors import TidewrightError
from ...engine.core.settings import Field
from ...engine.outputs.export import ExportSettings
from ...engine.outputs.report import Thresholds
from ...engine.project.assessing import AssessmentSettings
from ...engine.project.assessing_rivers import QUESTIONS
from ...engine.project.following import PATTERN_FIELD
from ...engine.project.new_deployments import IMPORT_FIELDS, PRESET_FIELD
from ...engine.readers import gps, pd0
from ...engine.readers.registry import READERS
from ...engine.records.qc.checks import CHECKS
from ...engine.records.qc.recipe import Options
from ...engine.records.selection import Selection
from ...engine.records.setup import Setup

APPEND_FIELD = Field(
    "append", "Append", bool, False, "Add the files to the deployment NAME, if it exists."
)
_STANDARDS = "the page on IEC TS 62600"
SELECTION_FIELDS = (
    Field("selection", "Saved selection", str, help="The name of a saved selection to start from."),
    *Selection.fields(),
)
_WIDTH = 100


def parsed(pairs: Iterable[str]) -> dict:
    keys = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals or not key.strip():
            raise TidewrightError(f"--set takes KEY=VALUE, not '{pair}'.")
        if key.strip() in ("progress", "replace", "recipe_file", "qc"):  # arguments, not settings
            raise TidewrightError(f"There is no setting '{key}'.")
        keys[key.strip()] = value
    return keys


def keys_of(command: str, given: Namespace | None = None) -> str:
    """`given` holds the arguments before `--help`, from which `run` takes its analysis."""
    if command == "run":
        return _run_help(given.project, given.analysis) if given else _analyses()
    setup: dict[str, Sequence[Field]] = {"setup": Setup.fields()}
    groups: dict[str, Sequence[Field]]
    if command == "import":
        groups = setup | {"import": (*IMPORT_FIELDS, APPEND_FIELD)} | keys_by_format()
    elif command == "follow":
        groups = setup | {"follow": (PATTERN_FIELD, *IMPORT_FIELDS)}
        groups |= {r.name: r.options.fields() for r in (pd0.READER, gps.NMEA_READER)}
    elif command == "export":
        groups = {"export": ExportSettings.fields(), "the selection": SELECTION_FIELDS}
    elif command == "assess":
        groups = {"the assessment": AssessmentSettings.fields(), "a river gauge": QUESTIONS}
        groups |= setup | {_STANDARDS: Thresholds.fields()}
    elif command == "report":
        groups = {_STANDARDS: Thresholds.fields()}
    else:
        tests = [check.field for check in CHECKS]
        groups = {"QC ('off' turns a test off)": (PRESET_FIELD, *tests, *Options.fields())} | setup
    return _listed(groups)


def keys_by_format() -> dict[str, Sequence[Field]]:
    """The readers' own keys, under the names of all the formats that share them."""
    formats: dict[tuple[Field, ...], list[str]] = {}
    for reader in READERS:
        if fields := reader.options.fields():
            formats.setdefault(fields, []).append(reader.name)
    return {", ".join(names): fields for fields, names in formats.items()}


def _run_help(project: Path | None, name: str | None) -> str:
    """One analysis and its keys, or else the list of analyses. PROJECT may be left out."""
    if name is None and str(project) not in ANALYSES:
        return _analyses()
    analysis = analysis_named(name or str(project))
    about = f"{analysis.name}: {analysis.title}. {analysis.summary} {analysis.hint}"
    if analysis.max_deployments > 1:
        about += f" It takes up to {analysis.max_deployments} names. The first {analysis.parts}"
    groups = {analysis.name: analysis.settings.fields(), "the selection": SELECTION_FIELDS}
    return f"\n{textwrap.fill(' '.join(about.split()), _WIDTH)}\n{_listed(groups)}"


def _analyses() -> str:
    lines = ["", "analyses:"]
    for question, analyses in by_question().items():
        lines += [f"  {question}", *(f"    {each.name:<18}{each.title}" for each in analyses)]
    return "\n".join([*lines, "", "For the keys of one: tidewright run PROJECT ANALYSIS --help"])


def _listed(groups: Mapping[str, Sequence[Field]]) -> str:
    return "".join(
        f"\nkeys for {title}:\n" + "".join(map(_line, fields))
        for title, fields in groups.items()
        if fields
    )


def default_text(field: Field) -> str:
    """As it would be typed, or else what it means to leave it unset."""
    if field.default is None:
        return field.unset
    if field.kind is bool:
        return "yes" if field.default else "no"
    return f"{field.default:g}" if field.kind is float else str(field.default)


def _line(field: Field) -> str:
    values = f"{field.expected()}; default: {default_text(field)}"
    text = f"{field.key:<23} {field.label}. {field.help} [{values}]"
    return textwrap.fill(text, _WIDTH, initial_indent="  ", subsequent_indent=" " * 26) + "\n"
