"""What a result comes to, as plain data: a few headline numbers and its best pictures."""

import dataclasses
import math
from collections.abc import Sequence

from .figures import Figure, Table
from .findings import Finding, Verdict

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SMALLEST_PLAIN, _LARGEST_PLAIN = 1e-3, 1e9
"""Beyond these, a number is written with a power of ten."""
_UNCERTAINTY_FIGURES = 2
_UNSPACED_UNITS = ("", "°", "%")


@dataclasses.dataclass(frozen=True)
class Headline:
    label: str
    value: float | str
    """NaN where the result has none. Text stands as it is, as for a time."""
    unit: str = ""
    uncertainty: float = math.nan
    """The half-width of its 95% interval."""
    bounds: tuple[float, float] = (math.nan, math.nan)
    """Its 95% range, where that is lopsided."""
    figures: int = 3
    """The most significant figures to give. A wide uncertainty leaves fewer."""
    decimals: int | None = None
    """In place of `figures`, as for a count or a bearing."""
    note: str = ""
    """A few words on what it is, or on what its uncertainty covers."""
    doubt: str = ""
    """Why this number is missing, or is weaker than the result's verdict says."""

    @property
    def is_missing(self) -> bool:
        return not (self.value if isinstance(self.value, str) else math.isfinite(self.value))

    @property
    def number(self) -> str:
        """The value alone: '1.23', or '–'."""
        if self.is_missing:
            return "–"
        return self.value if isinstance(self.value, str) else self._written(self.value)

    @property
    def interval(self) -> str:
        """'± 0.04', '(910 to 1,200)', or empty. It is never rounded to nothing."""
        if self.is_missing or isinstance(self.value, str):
            return ""
        if self.uncertainty == math.inf:
            return "± ∞"
        if self.uncertainty > 0:
            return f"± {self._written(max(self.uncertainty, 10.0**-self._places))}"
        if all(map(math.isfinite, self.bounds)):
            return "({} to {})".format(*map(self._written, self.bounds))
        return ""

    @property
    def _spaced_unit(self) -> str:
        """As it follows a number."""
        return self.unit if self.unit in _UNSPACED_UNITS else f" {self.unit}"

    @property
    def text(self) -> str:
        """'1.23 ± 0.04 m/s', '1,050 MWh (910 to 1,200)', or '–'."""
        if self.is_missing:
            return self.number
        if self.interval.startswith("±"):
            return f"{self.number} {self.interval}{self._spaced_unit}"
        return f"{self.number}{self._spaced_unit} {self.interval}".rstrip()

    def text_in_two(self) -> tuple[str, str]:
        """The number, to be set large, and the rest: '1.23' and '± 0.04 m/s'."""
        if self.is_missing:
            return self.number, "no value"
        unspaced = self.unit if self.unit in _UNSPACED_UNITS else ""
        rest = self.text.removeprefix(self.number).removeprefix(unspaced)
        return self.number + unspaced, rest.strip()

    @property
    def remark(self) -> str:
        """Its doubt and its note, as one line."""
        return "; ".join(filter(None, (self.doubt, "" if self.is_missing else self.note)))

    @property
    def _spread(self) -> float:
        spread = self.uncertainty if self.uncertainty > 0 else (self.bounds[1] - self.bounds[0]) / 2
        return spread if 0 < spread < math.inf else 0.0

    @property
    def _places(self) -> int:
        """Decimal places; negative to round to tens or more."""
        if self.decimals is not None:
            return self.decimals
        places = _places_for(float(self.value), self.figures)
        if self._spread:
            return min(places, _places_for(self._spread, _UNCERTAINTY_FIGURES))
        return places

    def _written(self, number: float) -> str:
        places, size = self._places, max(abs(float(self.value)), self._spread)
        if self.decimals is None and size and not _SMALLEST_PLAIN <= size < _LARGEST_PLAIN:
            power = -_places_for(size, 1)
            digits = f"{number / 10.0**power:z.{max(places + power, 0)}f}"
            return f"{digits}×10{str(power).translate(_SUPERSCRIPTS)}"
        return f"{round(number, places):z,.{max(places, 0)}f}"


def _places_for(number: float, figures: int) -> int:
    """Of the number once rounded, so that 0.9996 to three figures is 1.00."""
    return figures - 1 - int(f"{number:.{figures - 1}e}".partition("e")[2])


@dataclasses.dataclass(frozen=True)
class Answer:
    headlines: Sequence[Headline] = ()
    """The most telling first."""
    pictures: Sequence[Figure | Table] = ()
    """One or two, the best first. A table only where it says more than any figure."""
    place: str = ""
    """What the numbers are of, as a heading: 'At hub height, 10 m above the seabed'."""
    caption: str = ""
    warning: str = ""
    """What bears on someone's safety. It goes wherever the numbers go."""
    controls: Sequence[str] | None = None
    """The keys of the result's controls that bear on it; None for all."""
    verdict: Verdict = "sound"
    faults: Sequence[Finding] = ()
    """The findings behind a verdict that is not sound, the worst first."""
