"""Latitudes and longitudes as people write them."""

import re

_DECIMAL = re.compile(r"([NSEW]?) ?([-+]?)(\d{1,3}(?:[.,]\d+)?)()() ?[°ºo]? ?([NSEW]?)")
_WITH_MINUTES = re.compile(
    r"([NSEW]?) ?([-+]?)(\d{1,3})[°ºo: d]+(\d\d?(?:[.,]\d+)?)(?:['′’: m]+(\d\d?(?:[.,]\d+)?))?"
    r"['′’\"″” ]*([NSEW]?)"
)


def degrees_of(text: str, hemispheres: str) -> float:
    """A latitude (`hemispheres` 'NS') or a longitude ('EW'): -63.5, 63.5W, 63 30.0 W or
    63°30'00"W. Anything else is a ValueError."""
    tidy = " ".join(text.replace("−", "-").split())
    # An s is south, unless it closes 12d 30m 15s.
    tidy = re.sub(r"(m ?[\d.,]+)s", r"\1", tidy)
    tidy = re.sub("[nsew]", lambda letter: letter[0].upper(), tidy)
    match = _DECIMAL.fullmatch(tidy) or _WITH_MINUTES.fullmatch(tidy)
    if match is None:
        raise ValueError(text)
    before, sign, *parts, after = match.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    side = before + after
    contradicts = sign == "-" and side == hemispheres[0]
    if side not in ("", *hemispheres) or max(minutes, seconds) >= 60 or contradicts:
        raise ValueError(text)
    is_negative = sign == "-" or side == hemispheres[1]
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if is_negative else 1)
