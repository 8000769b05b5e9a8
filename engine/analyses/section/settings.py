"""What the user may choose of a section, beyond its grid."""

import dataclasses
import re
from collections.abc import Iterable
from typing import Literal

from ...core.errors import TidewrightError
from ...core.settings import setting
from ..shared.surveys.section_grid import GridSettings

MOST_CROSSINGS = 200
Shape = Literal["as recorded", "triangular", "rectangular"]
_EDGE_HELP = (
    "From the {} end of each crossing to the bank, looking the way of positive flow. Type 0 where "
    "the crossings reach the bank, or if only the flow between their ends is wanted."
)
_SHAPE_HELP = "Triangular for a sloping bank, which is taken if none is recorded; else a wall."


@dataclasses.dataclass(frozen=True)
class SectionSettings(GridSettings):
    crossings: str | None = setting(
        None,
        "Crossings",
        "Those that make the mean, such as '1, 2, 5-8'; or tick them on the Crossings page. "
        "Automatic is those that the crew ticked, less any that stop well short of the rest.",
        unset="auto",
    )
    top: Literal["auto", "power", "constant", "three point"] = setting(
        "auto",
        "Top",
        "How the flow above the first cell is found: by a power law, as that cell's, or on a "
        "line through the top three. Auto chooses from the measured profiles.",
    )
    bottom: Literal["auto", "power", "no slip"] = setting(
        "auto",
        "Bottom",
        "How the flow below the last cell is found: by a power law through the whole profile, or "
        "through its lowest fifth only (no slip).",
    )
    exponent: float | None = setting(
        None,
        "Exponent",
        "Of the power and no-slip laws. Automatic is 1/6, unless the profiles clearly fit another.",
        minimum=0.01,
        maximum=1,
        unset="auto",
    )
    left_edge: float | None = setting(
        None,
        "Left edge",
        _EDGE_HELP.format("left"),
        unit="m",
        minimum=0,
        maximum=50_000,
        unset="as recorded",
    )
    left_shape: Shape = setting(
        "as recorded", "Left shape", _SHAPE_HELP, matters=lambda values: values["left_edge"] != 0
    )
    right_edge: float | None = setting(
        None,
        "Right edge",
        _EDGE_HELP.format("right"),
        unit="m",
        minimum=0,
        maximum=50_000,
        unset="as recorded",
    )
    right_shape: Shape = setting(
        "as recorded", "Right shape", _SHAPE_HELP, matters=lambda values: values["right_edge"] != 0
    )
    correct_moving_bed: bool = setting(
        True,
        "Correct moving bed",
        "Add what bottom track misses, where a stationary or loop test shows that the bed moves.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.crossing_numbers()

    def crossing_numbers(self) -> set[int] | None:
        """From 1; None for automatic."""
        if self.crossings is None or self.crossings.lower() == "auto":
            return None
        numbers: set[int] = set()
        text = re.sub(r" ?(-|–|to) ?", "-", " ".join(self.crossings.split()))
        for part in re.split(r"[,; ]+", text.strip(",; ")):
            match = re.fullmatch(r"([0-9]{1,3})(?:-([0-9]{1,3}))?", part)
            first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
            if not 1 <= first <= last <= MOST_CROSSINGS:
                raise TidewrightError(
                    f"crossings must name at least one, by numbers from 1 to {MOST_CROSSINGS} "
                    f"such as '1, 2, 5-8', not '{self.crossings}'."
                )
            numbers.update(range(first, last + 1))
        return numbers


def crossings_text(numbers: Iterable[int]) -> str:
    """As the `crossings` setting takes them: '1, 2, 5-8'."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    parts = (f"{r[0]}-{r[-1]}" if len(r) > 2 else ", ".join(map(str, r)) for r in runs)
    return ", ".join(parts)
