"""Results that a setting names, as a yield names the test that measured its power curve."""

import dataclasses
import hashlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..analyses.registry import analysis_named
from ..analyses.result import Result
from ..core.errors import TidewrightError
from ..core.settings import Field, LinkedSettings, Settings

LATEST, ALL = "latest", "all"
"""In place of names: the result that was added last, and every one of its kind."""

Links = dict[str, list[Result]]
"""By the key of the setting that names them."""


def choices(field: Field, results: Iterable[Result]) -> list[str]:
    """What a form offers for a setting with `result_of`."""
    names = [result.name for result in results if result.analysis == field.result_of]
    return names + [ALL] * (field.several and len(names) > 1)


def links_of(settings: Settings, results: Iterable[Result]) -> Links:
    texts = ((f, getattr(settings, f.key)) for f in settings.fields() if f.result_of)
    return {field.key: _named(field, text, list(results)) for field, text in texts if text}


def with_links(settings: Settings, links: Links) -> Settings:
    if not isinstance(settings, LinkedSettings):
        return settings
    data = {key: {each.name: each.data for each in results} for key, results in links.items()}
    return dataclasses.replace(settings, linked=data)


def recorded(links: Links) -> dict[str, Any]:
    """The part of a provenance that says which results were used, and how they then stood."""
    used = {
        key: [{"key": each.key, "name": each.name, "mark": _mark(each)} for each in results]
        for key, results in links.items()
    }
    return {"results": used} if used else {}


def sources_of(result: Result, by_key: Mapping[str, Result]) -> list[Result]:
    """The results that it was computed from, but for any that has been deleted."""
    used = (each for listed in result.provenance.get("results", {}).values() for each in listed)
    found = (by_key.get(each["key"]) for each in used)
    kinds = {field.result_of for field in result.fields} if "results" in result.provenance else ()
    return [source for source in found if source and source.analysis in kinds]


def link_changes(result: Result, by_key: Mapping[str, Result]) -> Iterator[str]:
    """Why it no longer matches the results that it was computed from."""
    sources = {source.key: source for source in sources_of(result, by_key)}
    for key, listed in result.provenance.get("results", {}).items():
        for used in listed:
            if (source := sources.get(used["key"])) is None:
                yield f"{used['name']} was deleted"
            elif _mark(source) != used["mark"]:
                yield f"{source.name} changed"
        if result.settings[key].lower() in (LATEST, ALL):
            kind = next(field.result_of for field in result.fields if field.key == key)
            last = max(int(used["key"]) for used in listed)
            added = (r for r in by_key.values() if r.analysis == kind and int(r.key) > last)
            yield from (f"{each.name} was added" for each in added)


def under_present_names(
    result: Result, keys: Mapping[str, Any], by_key: Mapping[str, Result]
) -> dict[str, Any]:
    """`keys` for running it again, though a result that they name has been renamed."""
    sources, keys = {source.key: source for source in sources_of(result, by_key)}, dict(keys)
    for key, listed in result.provenance.get("results", {}).items():
        if keys[key] == result.settings[key] and keys[key].lower() not in (LATEST, ALL):
            names = (sources[u["key"]].name if u["key"] in sources else u["name"] for u in listed)
            keys[key] = "; ".join(names)
    return keys


def _named(field: Field, text: str, results: list[Result]) -> list[Result]:
    title = analysis_named(field.result_of).title
    known = {result.name: result for result in results if result.analysis == field.result_of}
    if not known:
        raise TidewrightError(
            f"The project has no result of {title}. Run that first, or clear {field.key}."
        )
    if text in known:
        return [known[text]]
    if text.lower() == LATEST:
        return [max(known.values(), key=lambda result: int(result.key))]
    if field.several and text.lower() == ALL:
        return list(known.values())
    names = [name.strip() for name in text.split(";")] if field.several else [text]
    for name in names:
        if name not in known:
            listed = ", ".join(f"'{each}'" for each in (*known, LATEST))
            raise TidewrightError(
                f"There is no result of {title} called '{name}'. Set {field.key} to one of "
                f"{listed}."
            )
    return [known[name] for name in dict.fromkeys(names)]


def _mark(result: Result) -> str:
    """A checksum of its numbers and verdict, which a new name leaves as it is."""
    try:
        data = result.data
    except TidewrightError:
        return "damaged"
    checksum = hashlib.sha256(result.verdict.encode())
    for name in sorted(map(str, data.variables)):
        if data[name].dtype.kind in "fiub":
            values = data[name].values.astype("<f8")
            checksum.update(np.where(np.isnan(values), np.inf, values).tobytes())
    return checksum.hexdigest()
