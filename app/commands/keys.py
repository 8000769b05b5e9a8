"""The `--set` keys of each command: reading them, and listing them from their declarations."""

import textwrap
from collections.abc import Iterable

from ...engine.analyses.registry import ANALYSES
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
_SAVED_SELECTION = Field("selection", "", str, help="The name of a saved selection to start from.")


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


def keys_of(command: str) -> str:
    groups: dict[str, Iterable[Field]] = {"setup": Setup.fields()}
    if command == "import":
        groups["import"] = (*IMPORT_FIELDS, APPEND_FIELD)
        groups |= {reader.name: reader.options.fields() for reader in READERS}
    elif command == "follow":
        groups["follow"] = (PATTERN_FIELD, *IMPORT_FIELDS)
        groups |= {r.name: r.options.fields() for r in (pd0.READER, gps.NMEA_READER)}
    elif command == "export":
        groups = {"export": ExportSettings.fields()}
        groups["the selection"] = [_SAVED_SELECTION, *Selection.fields()]
    elif command == "assess":
        groups = {
            "the assessment": AssessmentSettings.fields(),
            "a river gauge": QUESTIONS,
        } | groups
        groups[_STANDARDS] = Thresholds.fields()
    elif command == "report":
        groups = {_STANDARDS: Thresholds.fields()}
    elif command == "qc":
        tests = [check.field for check in CHECKS]
        groups = {"QC ('off' turns a test off)": [PRESET_FIELD, *tests, *Options.fields()]} | groups
    else:
        groups = {
            f"{name} ({f'{a.summary} {a.hint}'.strip()})": a.settings.fields()
            for name, a in ANALYSES.items()
        }
        groups["any analysis"] = [_SAVED_SELECTION, *Selection.fields()]
    return "".join(
        f"\nkeys for {title}:\n" + "".join(map(_line, fields))
        for title, fields in groups.items()
        if fields
    )


def _line(field: Field) -> str:
    default = "" if field.default in (None, "") else f"; default {field.default}"
    if field.kind is bool and not field.optional:
        default = f"; default {'yes' if field.default else 'no'}"
    text = f"{field.key:<23} {field.help} [{field.expected()}{default}]"
    return textwrap.fill(text, 100, initial_indent="  ", subsequent_indent=" " * 26) + "\n"
