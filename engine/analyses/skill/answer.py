"""The headline numbers of a prediction's skill."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page
from ...science.tides.skill_measures import LEAST_SAMPLES
from ..shared.answers import (
    figures_on,
    headline,
    number,
    place_of,
)


def answer(result: xr.Dataset, view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    here = result.isel(case=view["case"], variant=view["variant"])
    case = str(here["case"].item())
    doubt = "too few samples" if number(here, "samples") < LEAST_SAMPLES else ""
    if "slack_error" in result:
        errors = result["slack_error"].values[result["slack_case"].values == view["case"] + 1]
        power = 100 * (number(here, "mean_power_ratio") - 1)
        headlines = [
            headline(here, "speed_rms_error", "RMS error of speed", figures=2, doubt=doubt),
            headline(here, "speed_r_squared", "R² of speed", decimals=3, doubt=doubt),
            Headline(
                "Error of mean power",
                power,
                "%",
                decimals=1,
                note="positive if it is over-predicted",
                doubt=doubt,
            ),
            *_slack(errors),
        ]
    else:
        headlines = [
            headline(here, "level_rms_error", "RMS error of level", figures=2, doubt=doubt),
            headline(here, "level_r_squared", "R² of level", decimals=3, doubt=doubt),
        ]
    place = ", ".join(
        filter(None, (case, str(here["variant"].item()).lower(), place_of(result).lower()))
    )
    caption = f"Over {number(here, 'samples'):,.0f} samples."
    if case == "Fit":
        caption += " The fit was made to these same data, so other dates will be predicted worse."
    return Answer(headlines, figures_on(pages, "Speed", "Sea level"), place, caption)


def _slack(errors: np.ndarray) -> list[Headline]:
    if not errors.size:
        return []
    paired = np.abs(errors[np.isfinite(errors)])
    missed = errors.size - paired.size
    within = float(np.percentile(paired, 95)) if paired.size else np.nan
    doubt = f"{missed} of {errors.size} were missed altogether" if missed else ""
    note = f"for 95% of {paired.size}"
    return [Headline("Slack is timed within", within, "min", decimals=0, note=note, doubt=doubt)]
