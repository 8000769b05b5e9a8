"""One stage and speed class of a design result as input for TurbSim, OpenFAST's inflow generator.

TurbSim reads its files by position, so no line may be added or removed. The layout is that of
`ReadInputFile`, `GetUSRProfiles` and `GetUSRspec` in its source. The comments are our own.
"""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from ...analyses.result import Result
from ...core.errors import TidewrightError
from ...core.version import VERSION

TURBSIM_SUFFIX = ".inp"
_USUAL_ALPHA = 7.0
"""For the heights that were not measured, where no power law fits those that were."""
_EXTENSION_POINTS = 6
_GRID_POINTS = 21
_SECONDS = 600
_RULE = "-" * 96

Line = tuple[object, str, str]
"""A value, its name in TurbSim, and what it means."""


def has_turbsim(result: Result) -> bool:
    return result.analysis == "design" and "spectrum" in result.data


def turbsim_files(result: Result, path: Path, view: Mapping[str, int]) -> dict[Path, str]:
    """The text of the spectra, the profile, and the main file at `path` that names those two."""
    case = _case(result, view)
    if '"' in path.name:
        raise TidewrightError("TurbSim cannot read a file name with a quotation mark in it.")
    hub = case.sel(cell=case.attrs["hub_cell"])
    size = _grid_size(case, float(hub["cell_height"]))
    about = (
        f"{case.attrs['name']}: {case['stage'].item()} at {float(hub['class_speed']):.2f} m/s, "
        f"from {float(case['class_count']):.0f} bursts. "
        f"Tidewright {VERSION}, verdict {result.verdict}"
    )
    if codes := [f.code for f in result.findings if f.level != "info" or f.code == "simulated"]:
        about += f" ({', '.join(dict.fromkeys(codes))})"
    about = re.sub(r"[^ -~]", "?", about)
    spectra, profile = path.with_suffix(".spectra"), path.with_suffix(".profiles")
    texts = {
        spectra: _spectra(case, about),
        profile: _profile(case, hub, size, about),
        path: _main(hub, size, spectra.name, profile.name, about),
    }
    return {file: "\n".join(lines) + "\n" for file, lines in texts.items()}


def _case(result: Result, view: Mapping[str, int]) -> xr.Dataset:
    if result.analysis != "design":
        raise TidewrightError(
            f"TurbSim input comes from design conditions, and {result.name} is another analysis."
        )
    data, view = result.data, result.view(view)
    name = data.attrs["name"]
    if not has_turbsim(result):
        raise TidewrightError(
            f"TurbSim input takes measured spectra, and {name} gave none. They need single pings "
            "or a velocimeter's samples, at 1 Hz or faster."
        )
    case = data.isel(stage=view["stage"], speed_class=view["speed_class"])
    if "cell_height" not in case or not case["cell_height"].sel(cell=data.attrs["hub_cell"]) > 0:
        raise TidewrightError(
            f"TurbSim counts heights from the seabed, and those of {name} are not known. Set its "
            "mount_height, and run the analysis again."
        )
    if not (case["spectrum"] > 0).all():
        raise TidewrightError(
            f"{name} has no spectra of all three components above the noise on the "
            f"{case['stage'].item()} near {float(case['speed_class']):g} m/s. Choose another "
            "stage or speed class."
        )
    return case


def _measured(case: xr.Dataset) -> xr.Dataset:
    return case.isel(cell=(case["class_speed"] > 0).values & (case["cell_height"] > 0).values)


def _grid_size(case: xr.Dataset, hub: float) -> float:
    if size := float(case.attrs["grid_size"]):
        if size >= 2 * hub:
            raise TidewrightError(
                f"A grid of {size:g} m about a hub {hub:.1f} m high reaches the seabed. Lower "
                "grid_size, or raise hub_height."
            )
        return size
    heights = _measured(case)["cell_height"].values
    return float(2 * min(hub - heights.min(), heights.max() - hub)) or hub


def _lines(*entries: Line) -> list[str]:
    return [f"{value!s:<14} {name:<16} - {meaning}" for value, name, meaning in entries]


def _section(title: str, *entries: Line) -> list[str]:
    return ["", f"-------- {title} --------", *_lines(*entries)]


def _main(hub: xr.Dataset, size: float, spectra: str, profile: str, about: str) -> list[str]:
    height, default, unused = f"{float(hub['cell_height']):.3f}", '"default"', "Not used"
    time_step = 1 / (2 * float(hub["frequency"][-1]))
    return [
        "-------- TurbSim v2 (OpenFAST) input file --------",
        about,
        *_section(
            "Runtime options",
            (False, "Echo", "Echo the input"),
            (1, "RandSeed1", "Change it for each realisation"),
            ('"RanLux"', "RandSeed2", "The random number generator"),
            (False, "WrBHHTP", "Hub parameters, binary"),
            (False, "WrFHHTP", "Hub parameters, text"),
            (False, "WrADHH", "Hub time series"),
            (True, "WrADFF", "The full field as .bts, for InflowWind"),
            (False, "WrBLFF", "The full field for Bladed"),
            (False, "WrADTWR", "Tower points"),
            (False, "WrHAWCFF", "The full field for HAWC"),
            (False, "WrFMTFF", "The full field as text"),
            (False, "WrACT", "Coherent structures"),
            (0, "ScaleIEC", "No scaling"),
        )[1:],
        *_section(
            "Turbine and model",
            (_GRID_POINTS, "NumGrid_Z", "Points up the grid"),
            (_GRID_POINTS, "NumGrid_Y", "Points across it"),
            (f"{time_step:g}", "TimeStep", "s. The spectra end at its Nyquist frequency"),
            (_SECONDS, "AnalysisTime", "s"),
            ('"ALL"', "UsableTime", "A periodic field"),
            (height, "HubHt", "m above the seabed"),
            (f"{size:.3f}", "GridHeight", "m"),
            (f"{size:.3f}", "GridWidth", "m"),
            (0, "VFlowAng", "degrees"),
            (0, "HFlowAng", "degrees. x lies along the flow at the hub"),
        ),
        *_section(
            "Boundary conditions",
            ('"USRINP"', "TurbModel", "The measured spectra, at every height"),
            (f'"{spectra}"', "UserFile", "The spectra"),
            (1, "IECstandard", unused),
            ('"A"', "IECturbc", unused),
            ('"NTM"', "IEC_WindType", unused),
            (default, "ETMc", unused),
            ('"USR"', "WindProfileType", "The measured profile"),
            (f'"{profile}"', "ProfileFile", "The profile"),
            (height, "RefHt", "m"),
            (f"{float(hub['class_speed']):.4f}", "URef", "m/s, as in the profile"),
            (default, "ZJetMax", unused),
            (default, "PLExp", unused),
            (default, "Z0", "Not measured"),
        ),
        *_section(
            "Non-IEC boundary conditions",
            (default, "Latitude", "Of no account in neutral flow"),
            (0, "RICH_NO", "Neutral flow"),
            (default, "UStar", "Not measured"),
            (default, "ZI", unused),
            *(('"none"', f"PC_{pair}", "No stress is imposed") for pair in ("UW", "UV", "VW")),
        ),
        *_section(
            "Spatial coherence: TurbSim's own, since it was not measured",
            *((default, f"SCMod{n}", f"The model for {c}") for n, c in enumerate("uvw", 1)),
            *((default, f"InCDec{n}", f"Its parameters for {c}") for n, c in enumerate("uvw", 1)),
            (default, "CohExp", "Its exponent"),
        ),
        *_section(
            "Coherent structures",
            ('"unused"', "CTEventPath", unused),
            ('"les"', "CTEventFile", unused),
            (True, "Randomize", unused),
            (1, "DistScl", unused),
            (0.5, "CTLy", unused),
            (0.5, "CTLz", unused),
            (10, "CTStartTime", unused),
        ),
    ]


def _spectra(case: xr.Dataset, about: str) -> list[str]:
    rows = np.column_stack([case["frequency"].values, case["spectrum"].values.T])
    return [
        "-------- Spectra for TurbSim's USRINP model: free of noise and waves --------",
        about,
        _RULE,
        *_lines(
            (len(rows), "NumUSRf", "Frequencies"),
            *((1.0, f"SpecScale{n}", f"Multiplies that of {c}") for n, c in enumerate("uvw", 1)),
        ),
        _RULE,
        "Frequency     u             v             w",
        "(Hz)          (m^2/s)       (m^2/s)       (m^2/s)",
        _RULE,
        *("  ".join(f"{value:.6e}" for value in row) for row in rows),
    ]


def _profile(case: xr.Dataset, hub: xr.Dataset, size: float, about: str) -> list[str]:
    """TurbSim holds the speed steady past a profile's ends, so a power law carries it further."""
    cells = _measured(case).sortby("cell_height")
    rows = np.column_stack([cells[name] for name in ("cell_height", "class_speed", "veer")])
    rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
    alpha = float(np.nan_to_num(case.get("alpha", np.nan), nan=_USUAL_ALPHA))
    said = f"measured from {rows[0, 0]:.2f} to {rows[-1, 0]:.2f} m"
    extended, middle = [rows], float(hub["cell_height"])
    for end, edge, sign in (rows[0], middle - size / 2, -1), (rows[-1], middle + size / 2, 1):
        if sign * (edge - end[0]) > 1e-3:
            height = np.linspace(edge, end[0], _EXTENSION_POINTS, endpoint=False)
            speed = end[1] * (height / end[0]) ** (1 / alpha)
            extended.append(np.column_stack([height, speed, np.full(len(height), end[2])]))
    if len(extended) > 1:
        said += f", and beyond that assumed to follow a power of 1/{alpha:.1f}"
    rows = np.vstack(extended)
    return [
        f"-------- Profile for TurbSim's USR type: {said} --------",
        about,
        _RULE,
        *_lines(
            (len(rows), "NumUSRz", "Heights"),
            *((1.0, f"StdScale{n}", "Not used with these spectra") for n in (1, 2, 3)),
        ),
        _RULE,
        "Height      Speed       Direction",
        "(m)         (m/s)       (degrees anticlockwise from the flow at the hub)",
        _RULE,
        *("  ".join(f"{value:<z10.4f}" for value in row).rstrip() for row in sorted(rows.tolist())),
    ]
