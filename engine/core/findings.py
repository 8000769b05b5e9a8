"""What a reader, the health check or an analysis has to say of how far to trust a number.

Code acts on a finding's `code`, never on its words.
"""

from __future__ import annotations

import dataclasses
import functools
import json
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, get_args

if TYPE_CHECKING:
    import xarray as xr

Level = Literal["unreliable", "caution", "info"]
Verdict = Literal["unreliable", "caution", "sound"]
Aspect = Literal["speed", "direction", "level", "fluctuations", "time", "surface"]
"""What a fault in a record can spoil. 'level' is sea level, water depth and the cells' heights;
'surface' is the sea level alone. 'time' is the clock: phases and times, but not means."""

LEVELS: tuple[Level, ...] = get_args(Level)
EVERYTHING: tuple[Aspect, ...] = get_args(Aspect)
CURRENTS: tuple[Aspect, ...] = ("speed", "direction", "fluctuations")


@dataclasses.dataclass(frozen=True)
class Finding:
    level: Level
    """unreliable: a headline number may be over 10% wrong, or makes no physical sense. caution:
    it may be outside its stated uncertainty. info: an assumption or a method."""
    code: str
    """The same for every finding of one kind, in every version."""
    text: str
    remedy: dict[str, Any] | None = dataclasses.field(default=None, hash=False)
    """Setup or QC keys, with the values that would mend it."""
    asks: str = ""
    """The key of the setup, the QC or the analysis that would mend it, if only the user can know
    the value."""
    affects: tuple[Aspect, ...] = ()
    """A deployment's finding reaches the results that rest on any of these."""
    deployments: tuple[str, ...] = ()
    """In a result, the names of those that it is about."""
    title: str = ""
    """The first words of `text`, where they can stand as its heading."""
    time: str = ""
    """When it happened, in ISO 8601 and UTC, for a fault that has a moment."""
    advice: str = ""
    """The last words of `text`, where they tell the operator what to do. See `advising`."""

    def advising(self, advice: str) -> Finding:
        """With advice, which a client's pages leave out: a sentence, or a clause in lower case."""
        if not advice:
            return self
        text = f"{self.text.removesuffix('.')};" if advice[0].islower() else self.text
        return dataclasses.replace(self, text=f"{text} {advice}", advice=advice)

    def without_advice(self) -> Finding:
        """What it says of the data alone."""
        if not (self.advice and self.text.endswith(f" {self.advice}")):
            return self
        text = self.text.removesuffix(f" {self.advice}")
        text = f"{text[:-1]}." if text.endswith(";") else text
        return dataclasses.replace(self, text=text, advice="")

    def as_dict(self) -> dict[str, Any]:
        """Fit for JSON."""
        return {k: v for k, v in dataclasses.asdict(self).items() if v or k == "remedy"}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Finding:
        lists: dict[str, Any] = {k: tuple(values.get(k, ())) for k in ("affects", "deployments")}
        finding = cls(**{**values, **lists})
        texts = (
            finding.code,
            finding.text,
            finding.asks,
            finding.title,
            finding.time,
            finding.advice,
        )
        is_text = all(isinstance(text, str) for text in (*texts, *finding.deployments))
        if not (is_text and finding.level in LEVELS and isinstance(finding.remedy, dict | None)):
            raise ValueError(f"{values} is not a finding")
        return finding


info = functools.partial(Finding, "info")
caution = functools.partial(Finding, "caution", affects=EVERYTHING)
unreliable = functools.partial(Finding, "unreliable", affects=EVERYTHING)


def ranked(findings: Iterable[Finding | None]) -> list[Finding]:
    """Each once, the worst first. None stands for nothing found."""
    distinct: dict[tuple[str, str], Finding] = {}
    for finding in filter(None, findings):
        distinct.setdefault((finding.code, finding.text), finding)
    return sorted(distinct.values(), key=lambda finding: LEVELS.index(finding.level))


def verdict_of(findings: Iterable[Finding]) -> Verdict:
    levels = {finding.level for finding in findings}
    return "unreliable" if "unreliable" in levels else "caution" if "caution" in levels else "sound"


def by_deployment(found: Mapping[str, Iterable[Finding | None]]) -> list[Finding]:
    """One list from each deployment's own. What only some of them have starts with their names."""
    holders: list[tuple[Finding, list[str]]] = []
    for name, findings in found.items():
        for finding in ranked(findings):
            if names := next((names for known, names in holders if known == finding), None):
                names.append(name)
            else:
                holders.append((finding, [name]))
    return [
        dataclasses.replace(
            finding,
            text=finding.text
            if len(names) == len(found)
            else f"{', '.join(names)}: {finding.text}",
            deployments=tuple(names),
        )
        for finding, names in holders
    ]


def finding_attributes(findings: Iterable[Finding | None]) -> dict[str, str]:
    """As text, which every file format can hold: `verdict`, `findings` in JSON, and `notes`."""
    found = ranked(findings)
    return {
        "verdict": verdict_of(found),
        "findings": json.dumps([finding.as_dict() for finding in found], ensure_ascii=False),
        "notes": "\n".join(finding.text for finding in found),
    }


def findings_of(data: xr.Dataset) -> list[Finding]:
    return [Finding.from_dict(values) for values in json.loads(data.attrs.get("findings", "[]"))]


def with_findings(data: xr.Dataset, findings: Iterable[Finding | None]) -> xr.Dataset:
    """A result, or a part of one, with these findings in place of any that it had."""
    return data.assign_attrs(finding_attributes(findings))
