"""No key reaches the window or paper. The example and real files have their own sweeps."""

import ast
from pathlib import Path

import pytest
from tidewright.engine.analyses.registry import ANALYSES
from tidewright.engine.outputs.wording import DEPLOYMENT_FIELDS, remedy_text, with_labels
from tidewright.engine.readers.registry import READERS
from tidewright.engine.readers.table.options import TableOptions
from tidewright.engine.records.selection import Selection
from tidewright.widgets.basics.settings_form import DropDown, SettingsForm

ROOT = Path(__file__).parents[1]


def messages(folder):
    """Each string of several words but docstrings and styles, with 1 for what is filled in."""
    for path in (ROOT / folder).rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        skipped = {node.value for node in nodes if isinstance(node, ast.Expr)}
        skipped |= {part for n in nodes if isinstance(n, ast.JoinedStr) for part in n.values}
        for node in nodes:
            if isinstance(node, ast.Constant | ast.JoinedStr) and node not in skipped:
                parts = node.values if isinstance(node, ast.JoinedStr) else [node]
                text = "".join(str(p.value) if isinstance(p, ast.Constant) else "1" for p in parts)
                if " " in text and "; }" not in text:
                    yield text


def test_every_key_in_a_message_of_the_engine_has_a_label(keys_in):
    texts = list(messages("engine"))
    assert sum(bool(keys_in(text)) for text in texts) > 100
    assert [text for text in texts if keys_in(with_labels(text))] == []


@pytest.mark.parametrize(
    "folder", ["widgets", "app/window", "app/workspace", "app/review", "app/report"]
)
def test_the_windows_own_words_hold_no_key(keys_in, folder):
    assert [text for text in messages(folder) if keys_in(text)] == []


def test_forms_show_no_key_but_in_their_line_for_scripts(qtbot, keys_in):
    kinds = Selection, *(a.settings for a in ANALYSES.values()), *(r.options for r in READERS)
    texts = [text for each in ANALYSES.values() for text in (each.summary, each.method)]
    for fields in [list(DEPLOYMENT_FIELDS.values()), *(kind.fields() for kind in set(kinds))]:
        qtbot.addWidget(form := SettingsForm(fields))
        for field in fields:
            tip = form.editor(field.key).toolTip().partition("In reports and scripts")[0]
            texts += [field.label, field.unset, tip]
        for box in form.findChildren(DropDown):
            choices = [box.itemText(index) for index in range(box.count())]
            assert not [text for text in choices if "_" in text or "gps" in text]
    assert [text for text in texts if keys_in(text)] == []


@pytest.mark.parametrize(
    ("text", "worded"),
    [
        (
            "Set stage=all, and clear speed_from.",
            "Set “Tide stage” to “all”, and clear “Speed from”.",
        ),
        ("If not, set level_unit.", "If not, import again with “Sea level unit” set."),
        ("Set use_flags=no.", "Import again with “Use the file's flags” set to no."),
        ("Set velocity_reference to gps.", "Set “Platform motion” to GPS."),
        ("Set pressure_offset=-10.1325.", "Set “Pressure in air” to -10.1325."),
    ],
)
def test_advice_can_be_followed_in_the_window(text, worded):
    assert with_labels(text) == worded
    assert with_labels(worded) == worded


def test_an_import_key_says_where_its_field_is():
    assert with_labels("Check velocity_unit.").endswith("when the files are imported again.")
    in_dialog = with_labels("Set velocity_unit.", TableOptions.fields(), importing=True)
    assert in_dialog == "Set “Velocity unit”."
    assert remedy_text({"velocity_reference": "gps"}).endswith("to “GPS”")


@pytest.mark.parametrize(
    "text",
    ["In the lower end.", "Lower end of its range", "Read 'sea_level' of hub_height.csv.", "x=3 m"],
)
def test_plain_words_and_the_users_own_names_are_left_alone(text):
    assert with_labels(text) == text
