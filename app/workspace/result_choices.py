"""Offers the project's results in the settings that name one."""

from collections.abc import Sequence

from ...engine.core.settings import Field
from ...engine.project import result_links
from ...engine.project.project import Project
from ...widgets.basics.settings_form import SettingsForm


def offer_results(form: SettingsForm, fields: Sequence[Field], project: Project) -> None:
    for field in fields:
        if field.result_of:
            form.set_choices(field.key, result_links.choices(field, project.results.values()))
