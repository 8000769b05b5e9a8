"""Frozen, typed settings classes.

One declaration gives the form in the window, the `--set` keys and the stored provenance.
"""

import dataclasses
import difflib
import functools
import math
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, Literal, Self

import numpy as np

from .degrees import degrees_of
from .errors import TidewrightError

_UNSET_WORDS = {"", "none", "off", "unset"}
_TRUTH_WORDS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH_WORDS |= {"false": False, "no": False, "off": False, "0": False}
_HEMISPHERES = {"°N": "NS", "°E": "EW"}


@dataclasses.dataclass(frozen=True)
class Tick:
    """A name that can go in a setting which is a list of them."""

    name: str
    note: str = ""
    obstacle: str = ""
    """Why it is of no use here."""


@dataclasses.dataclass(frozen=True)
class Field:
    """One setting, as a form or a help text needs it."""

    key: str
    label: str
    kind: type = float
    """float, int, bool, str or numpy.datetime64."""
    default: Any = None
    help: str = ""
    unit: str = ""
    minimum: float = -math.inf
    maximum: float = math.inf
    choices: tuple[str, ...] = ()
    optional: bool = False
    unset: str = "not set"
    """What None means for an optional setting, in a word or two."""
    is_file: bool = False
    """The text is the path of a file, which a form offers to browse for."""
    result_of: str = ""
    """The text names a stored result of this analysis. See `LinkedSettings`."""
    several: bool = False
    """It may name several such results, with semicolons between them."""
    live: bool = False
    """A change recomputes a result at once, through its analysis's `refine`."""
    applies: Callable[[Any], bool] | None = None
    """Whether it has any effect on a deployment. Forms leave it out where it has none."""
    matters: Callable[[Mapping[str, Any]], Any] | None = None
    """Whether it has any effect, given all the settings' values. Forms hide it if not."""
    ticks: Callable[[Sequence[Any], Mapping[str, Any]], Sequence[Tick]] | None = None
    """The names that a form offers to tick, given the deployments and all the settings' values."""

    def bears_on(self, deployments: Iterable[Any]) -> bool:
        return self.applies is None or any(map(self.applies, deployments))

    def matters_with(self, values: Mapping[str, Any]) -> bool:
        return self.matters is None or bool(self.matters(values))

    def convert(self, value: Any) -> Any:
        """The checked value of this setting, from a value or from text as typed."""
        if isinstance(value, str):
            value = value.strip()
            unset = _UNSET_WORDS.difference(self.choices)
            if self.kind is bool:
                unset = unset.difference(_TRUTH_WORDS) | {"auto"}
            if self.optional and value.lower() in unset:
                value = None
        if value is None and self.optional:
            return None
        try:
            return self._convert(value)
        except (ValueError, TypeError, KeyError, OverflowError):
            raise TidewrightError(f"{self.key} must be {self.expected()}, not '{value}'.") from None

    def expected(self) -> str:
        """The values that this setting takes, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.kind is bool:
            return "yes or no"
        if self.kind is np.datetime64:
            return "a UTC time such as 2024-03-31 14:30"
        if self.kind is str:
            return "text"
        words = "a whole number" if self.kind is int else "a number"
        if math.isfinite(self.minimum) and math.isfinite(self.maximum):
            words += f" from {self.minimum:g} to {self.maximum:g}"
        elif math.isfinite(self.minimum):
            words += f" of at least {self.minimum:g}"
        if sides := _HEMISPHERES.get(self.unit):
            return f"{words} ({self.unit}), or degrees and minutes such as 42 22.7 {sides[1]}"
        return f"{words} ({self.unit})" if self.unit else words

    def _convert(self, value: Any) -> Any:
        if self.choices:
            return {choice.lower(): choice for choice in self.choices}[str(value).lower()]
        if self.kind is bool:
            return _TRUTH_WORDS[str(value).lower()]
        if self.kind is np.datetime64:
            return _to_time(value)
        if self.kind is str:
            if not isinstance(value, str):
                raise TypeError(value)
            return value
        number = self._number(value) if isinstance(value, str) else float(value)
        if not (math.isfinite(number) and self.minimum <= number <= self.maximum):
            raise ValueError(value)
        if self.kind is int and not number.is_integer():
            raise ValueError(value)
        return self.kind(number)

    def _number(self, text: str) -> float:
        try:
            return float(text.replace("−", "-"))
        except ValueError:
            return degrees_of(text, _HEMISPHERES[self.unit])


def setting(default: Any, label: str, help: str, **details: Any) -> Any:
    """Declare a field of a `Settings` class. `details`: unit, minimum, maximum, unset,
    is_file, result_of, several, live, applies, matters, ticks."""
    return dataclasses.field(default=default, metadata={"label": label, "help": help, **details})


@dataclasses.dataclass(frozen=True)
class Settings:
    """Base of frozen dataclasses whose fields come from `setting`.

    A field is a float, int, bool, str, `Literal` of strings or numpy.datetime64, and may be
    `| None`. Text is converted and every value is checked when an instance is made.
    """

    def __post_init__(self) -> None:
        for field in self.fields():
            object.__setattr__(self, field.key, field.convert(getattr(self, field.key)))

    @classmethod
    def fields(cls) -> tuple[Field, ...]:
        return _fields_of(cls)  # type: ignore[arg-type]

    @classmethod
    def key_names(cls) -> list[str]:
        return [field.key for field in cls.fields()]

    def changed(self, values: Mapping[str, Any]) -> Self:
        """A copy with `values`, which may be text. An unknown key is an error."""
        refuse_unknown_keys(values, self.key_names())
        return dataclasses.replace(self, **values)

    def as_dict(self) -> dict[str, Any]:
        """Values fit for JSON, from which `changed` gives the same settings back."""
        values = {key: getattr(self, key) for key in self.key_names()}
        return {k: str(v) if isinstance(v, np.datetime64) else v for k, v in values.items()}


@dataclasses.dataclass(frozen=True)
class LinkedSettings(Settings):
    """Settings of which some, declared with `result_of`, name stored results."""

    linked: Mapping[str, Mapping[str, Any]] = dataclasses.field(
        default_factory=dict, kw_only=True, compare=False, repr=False
    )
    """For the key of each that is set, those results' data by name. The project fills it in."""


def refuse_unknown_keys(given: Iterable[str], known: Iterable[str]) -> None:
    """A mistyped key must never be ignored: the user would believe that it took effect."""
    known = list(known)
    for key in given:
        if key not in known:
            close = difflib.get_close_matches(key, known, n=1)
            hint = f" Did you mean {close[0]}?" if close else ""
            raise TidewrightError(
                f"There is no setting '{key}' here.{hint} The settings are: {', '.join(known)}."
            )


@functools.cache
def _fields_of(settings_class: Any) -> tuple[Field, ...]:
    hints = typing.get_type_hints(settings_class)
    fields = []
    for field in (each for each in dataclasses.fields(settings_class) if each.metadata):
        hint = hints[field.name]
        optional = typing.get_origin(hint) in (typing.Union, types.UnionType)
        if optional:
            hint = next(arm for arm in typing.get_args(hint) if arm is not type(None))
        choices = typing.get_args(hint) if typing.get_origin(hint) is Literal else ()
        fields.append(
            Field(
                key=field.name,
                kind=str if choices else hint,
                default=field.default,
                choices=choices,
                optional=optional,
                **field.metadata,
            )
        )
    return tuple(fields)


def _to_time(value: Any) -> np.datetime64:
    if isinstance(value, str):
        value = datetime.fromisoformat(value)
    if isinstance(value, datetime) and value.tzinfo is not None:
        value = value.astimezone(UTC).replace(tzinfo=None)
    if isinstance(value, int | float):
        raise TypeError(value)
    time = np.datetime64(value).astype("datetime64[ms]")
    # Nanosecond times, which the data use, wrap round silently outside these years.
    if not np.datetime64("1700") <= time < np.datetime64("2250"):
        raise ValueError(value)
    return time
