"""A deployment's headline numbers in a line, for the campaign's table."""

import weakref

from ...analyses.registry import ANALYSES
from ...analyses.result import Result
from ...core.answers import Answer
from ...core.errors import TidewrightError
from ...records.deployment import Deployment
from ...records.selection import Selection
from ..open_project import OpenProject

_MOST_NUMBERS = 2

_answers: weakref.WeakKeyDictionary[Result, dict[int, Answer | None]] = weakref.WeakKeyDictionary()


def headline_text(project: OpenProject, deployment: Deployment) -> str:
    """From the first of its current results that has numbers, in the order of the analyses."""
    order = list(ANALYSES)
    results = [r for r in project.results.values() if deployment.key in _keys(r)]
    current = [r for r in results if r.analysis in order and not project.out_of_date(r)]
    for result in sorted(current, key=lambda result: order.index(result.analysis)):
        place = _keys(result).index(deployment.key)
        answers = _answers.setdefault(result, {})
        if place not in answers:
            try:
                answers[place] = _answer(result, place)
            except TidewrightError:  # the other deployments' numbers still stand
                return f"{result.name} cannot be read."
        if (answer := answers[place]) and any(not h.is_missing for h in answer.headlines):
            return _in_a_line(result, place, answer)
    return "Its results are out of date." if results and not current else "–"


def _keys(result: Result) -> list[str]:
    return [used["key"] for used in result.provenance["inputs"]]


def _answer(result: Result, place: int) -> Answer | None:
    """A result's numbers are those of its first deployment, unless it has a set for each site."""
    sites = [control.options for control in result.controls if control.key == "site"]
    if sites and len(sites[0]) == len(_keys(result)):
        return result.answer(site=place)
    return result.answer() if place == 0 else None


def _in_a_line(result: Result, place: int, answer: Answer) -> str:
    """No number goes without its place, its selection and what is doubted of it."""
    numbers = "; ".join(
        f"{each.label} {each.text}" + f" ({each.doubt})" * bool(each.doubt)
        for each in [h for h in answer.headlines if not h.is_missing][:_MOST_NUMBERS]
    )
    selection = Selection().changed(result.provenance["inputs"][place]["selection"]).describe()
    doubt = "" if answer.verdict == "sound" else f" ({answer.verdict})"
    sentences = [
        f"{ANALYSES[result.analysis].title}{doubt}: {numbers}",
        "" if answer.place == result.provenance["inputs"][place]["name"] else answer.place,
        "" if selection == Selection().describe() else selection,
        answer.warning,
    ]
    return " ".join(f"{each[0].upper()}{each[1:].rstrip('.')}." for each in sentences if each)
