"""What a deployment's new name means for the results computed from it."""

import copy
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..analyses.registry import analysis_named
from ..analyses.result import Result
from ..core.errors import TidewrightError
from .catalog import unused_name


def title_of(analysis: str, names: Iterable[str]) -> str:
    return f"{analysis_named(analysis).title} of {', '.join(names)}"


def renamed_results(
    results: Iterable[Result], before: dict[str, str], after: dict[str, str]
) -> Iterator[tuple[str, dict[str, Any]]]:
    """The key, and the name and provenance, of each result that changes with deployments' names.

    `before` and `after` are those names by key. A name that the user gave a result is kept. A
    result whose own words hold the old name keeps that in its provenance, and so is out of date:
    swapping words could not tell a mooring called M2 from the constituent.
    """
    results = list(results)
    taken = {result.name for result in results}
    for result in results:
        inputs = result.provenance["inputs"]
        old, new = ([names.get(i["key"], i["name"]) for i in inputs] for names in (before, after))
        if old == new:
            continue
        name = result.name
        if re.fullmatch(re.escape(title_of(result.analysis, old)) + r"( \(\d+\))?", name):
            name = unused_name(title_of(result.analysis, new), taken - {name})
            taken.add(name)
        provenance = copy.deepcopy(result.provenance)
        for used, current in zip(provenance["inputs"], new, strict=True):
            if used["name"] != current and not _mentions(result, used["name"]):
                used.setdefault("name_in_findings", used["name"])
                used["name"] = current
        yield result.key, {"name": name, "provenance": provenance}


def _mentions(result: Result, name: str) -> bool:
    try:
        data = result.data
    except TidewrightError:
        return True
    texts = [value for key, value in data.attrs.items() if key != "findings"]
    for variable in data.variables.values():
        texts += np.unique(variable.values).tolist() if variable.dtype.kind in "UO" else []
    word = re.compile(rf"(?<!\w){re.escape(name)}(?!\w)")
    return any(word.search(str(text)) for text in texts)
