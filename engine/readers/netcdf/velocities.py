"""Finds a CF file's currents, and sees that nothing like them is left out in silence."""

import dataclasses
import re
from collections.abc import Iterable

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from ..conventions import ask_for_currents, ask_of_odd_pair
from ..table.velocity_signs import (
    is_unexplained,
    like_component,
    named_like_velocity,
    names_something_else,
    numbered_apart,
)
from . import roles
from .file import File, Variable
from .flags import holds_flags
from .levels import model_output, vertical
from .options import NetcdfOptions
from .times import counts_time

_MOST_COMPONENTS = 5
_MOST_CHOICES = 12
_MOST_EXAMINED = 50


def with_components(file: File, options: NetcdfOptions) -> File:
    """The file, with name_1, name_2 and so on for each variable that may hold all components."""
    variables = file.variables.values()
    times = {dim for item in variables if counts_time(item) for dim in item.dims}
    parts = {}
    for item in variables:
        short = [
            dim
            for dim in item.dims - times
            if item.sizes[dim] <= _MOST_COMPONENTS and len(item.dims) in (2, 3)
            if not vertical([other for other in variables if other.dims == {dim}], options)
        ]
        if not short or any(roles.could_be(item, role) for role in ("east", "north", "up")):
            continue
        if like_velocity(item) or _says_nothing(item):
            for dim in sorted(short):
                stem = item.name + f"_{dim.rpartition('/')[2]}" * (len(short) > 1)
                for index in range(item.sizes[dim]):
                    parts[f"{stem}_{index + 1}"] = item.component(f"{stem}_{index + 1}", dim, index)
    return dataclasses.replace(file, variables=file.variables | parts | file.variables)


def find_currents(file: File, options: NetcdfOptions) -> dict[str, Variable]:
    """The two variables that give the horizontal current, by role, if there are any."""
    if options.currents is False:
        return {}
    if _is_mesh(file):
        raise model_output(file)
    pairs = [("east", "north"), ("speed", "direction")]
    given = [pair for pair in pairs[::-1] if any(getattr(options, role) for role in pair)]
    variables = list(file.variables.values())
    for pair in given[:1] or pairs:
        if not (getattr(options, pair[1]) or any(roles.could_be(v, pair[1]) for v in variables)):
            continue
        if not (first := roles.find(file, pair[0], options, variables)):
            continue
        beside = [item for item in variables if item.group == first.group and item is not first]
        second = roles.find(file, pair[1], options, [v for v in beside if v.dims == first.dims])
        if not (second := second or roles.find(file, pair[1], options, beside)):
            continue
        if len(first.dims) > 2:
            raise model_output(file)
        if first.dims != second.dims:
            raise TidewrightError(
                f"'{first.name}' and '{second.name}' in {file.name} have different dimensions. "
                f"Set {pair[0]} and {pair[1]} to two variables of one shape."
            )
        for role, item, partner in (pair[0], first, second), (pair[1], second, first):
            is_guess = not (getattr(options, role) or item.text("standard_name"))
            if is_guess and pair[0] == "east" and numbered_apart(item.own_name, partner.own_name):
                alike = [v for v in suspects(file, [*beside, first]) if v is not partner]
                raise ask_of_odd_pair(file.name, item.name, role, _choices(alike))
        return dict(zip(pair, (first, second), strict=True))
    return {}


def ask_about_unclaimed(file: File, options: NetcdfOptions) -> None:
    """For a file in which no currents were found: raises a question if it seems to hold some."""
    found = suspects(file, file.variables.values())
    if options.currents is False or not (found or options.east or options.speed):
        return
    for pair in ("east", "north"), ("speed", "direction"):
        for have, lack in (pair, pair[::-1]):
            named = getattr(options, have)
            known = [roles.named(file, have, named)] if named else found
            known = [item for item in known if named or roles.could_be(item, have)]
            if known and (
                named or not any(getattr(options, r) for r in ("east", "north", "speed"))
            ):
                alike = file.variables.values() if lack == "direction" else found
                others = [v for v in alike if v.dims == known[0].dims and v is not known[0]]
                raise NeedsAnswer(
                    f"{file.name} has {have} in '{known[0].name}', but no variable was recognised "
                    f"as {lack}; name one, or set currents=no to do without both.",
                    lack,
                    _choices(others),
                )
    raise ask_for_currents(file.name, [item.name for item in found], "east", _choices(found))


def suspects(file: File, among: Iterable[Variable]) -> list[Variable]:
    """Those that look like velocity, by what is said of them or else by their values."""
    split = {item.whole for item in file.variables.values()}
    series = [item for item in among if item.dims and item.name not in split]
    unknown = [item for item in series if _says_nothing(item) and not like_velocity(item)]
    signed = [item for item in unknown[:_MOST_EXAMINED] if like_component(item.some_values())]
    return [v for v in series if like_velocity(v) or (v in signed and len(signed) > 1)]


def like_velocity(variable: Variable) -> bool:
    standard, label = variable.text("standard_name").lower(), variable.text("long_name")
    if " " in standard or names_something_else(f"{variable.own_name} {standard}"):
        return False
    if not standard and names_something_else(re.split(r"[,(;]", label)[0]):
        return False
    if variable.text("units") not in ("", "1"):
        is_speed = roles.stated_unit(variable, "east") and variable.text("units") != "ms"
        is_speed = is_speed or any(roles.could_be(variable, r) for r in ("east", "north", "speed"))
    else:
        names = (variable.own_name, label, standard)
        is_speed = any(named_like_velocity(name, np.array([0.0])) for name in names)
    return bool(is_speed) and not holds_flags(variable)


def is_speed_of(variable: Variable, currents: dict[str, Variable]) -> bool:
    """Whether it only repeats the current that is read, in the other form."""
    first = next(iter(currents.values()), None)
    spare = ("speed",) if "east" in currents else ("east", "north")
    alike = first and (variable.dims, variable.group) == (first.dims, first.group)
    return bool(alike) and any(roles.could_be(variable, role) for role in spare)


def _says_nothing(variable: Variable) -> bool:
    described = any(map(variable.text, ("standard_name", "units", "flag_meanings")))
    return not described and is_unexplained(variable.own_name)


def _choices(variables: list[Variable]) -> dict[str, str]:
    return {item.name: item.label for item in variables[:_MOST_CHOICES]}


def _is_mesh(file: File) -> bool:
    """Whether it is a model's whole grid, as against a series taken from one."""
    variables = file.variables.values()
    declared = file.text("source").startswith("FVCOM") or any(
        item.text("cf_role").endswith("_topology") or "mesh" in item.attrs for item in variables
    )
    return declared and any(len(item.dims) > 2 for item in variables)
