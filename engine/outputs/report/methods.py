"""How the results were reached: in brief for the body, and in full for the appendix."""

from collections.abc import Iterator, Sequence

from ...analyses.registry import analysis_named
from ...analyses.result import Result
from ..open_project import OpenProject
from ..references import cited_in
from ..wording import with_labels
from .blocks import Block, Facts, Text, first_sentences
from .subjects import in_order

_CONVENTIONS = (
    "Times are UTC unless a table or axis names another zone. Directions are those toward which "
    "the water flows."
)
_RESOURCE_ANALYSES = {"metrics", "distribution", "harmonics", "turbulence", "yield"}
_STANDARD = (
    " Where they are reported, the speed distribution, power density, tidal "
    "constituents, turbulence and annual energy are quantities that an IEC TS 62600-201 resource "
    "assessment asks for. This report does not claim compliance with that specification."
)
_QC_METHOD = (
    "Each test compares one quantity with a threshold. Samples are flagged and never altered, "
    "and those rejected are left out of every result. The side-lobe zone starts at H cos θ, for "
    "a surface or bed at range H and beams θ from the axis (Epler 2010), or from the vertical "
    "where cells are mapped for tilt. ADV despiking follows Goring and Nikora (2002). "
    "Seawater properties are from TEOS-10."
)
_SENTENCES_IN_BRIEF = 2


def methods_in_brief(
    project: OpenProject, results: Sequence[Result], *, has_appendix: bool
) -> Iterator[Block]:
    brief = {t: first_sentences(text, _SENTENCES_IN_BRIEF) for t, text in _methods(results).items()}
    is_resource = any(result.analysis in _RESOURCE_ANALYSES for result in results)
    conventions = _CONVENTIONS + _STANDARD * is_resource
    yield from (Text("Methods", "chapter"), Text(conventions, "note"), Facts(brief))
    where = "The appendices hold" if has_appendix else f"The project {project.path.name} holds"
    yield Text(f"{where} every table, setting and correction behind these results.", "note")
    yield from _references(" ".join(brief.values()))


def methods_in_full(results: Sequence[Result]) -> Iterator[Block]:
    methods = _methods(results)
    for title, text in methods.items():
        yield from (Text(title, "heading"), Text(text))
    yield from _references(" ".join(methods.values()))


def _methods(results: Sequence[Result]) -> dict[str, str]:
    analyses = [analysis_named(result.analysis) for result in in_order(results)]
    return {"Quality control": _QC_METHOD} | {
        each.title: with_labels(each.method, each.settings.fields())
        for each in analyses
        if each.method
    }


def _references(text: str) -> Iterator[Block]:
    if cited := cited_in(text):
        yield from (Text("References", "heading"), *(Text(each, "note") for each in cited))
