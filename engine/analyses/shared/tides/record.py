"""One record for harmonic analysis, from one deployment or several of the same site."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import xarray as xr

from ....core.digits import level_text, size_text
from ....core.errors import TidewrightError
from ....core.figures import duration_text
from ....core.findings import Finding, info
from ....core.lazy import lazy
from ....core.progress import Progress
from ....records.deployment import Deployment
from ....records.selected import Selected
from ....records.tide_stage import flood_findings, flood_of
from ....science.frames.flow import along, facing, flood_axes, signed_speed
from ....science.missing import known_mean
from ....science.resource.statistics import at_height
from ....science.tides.fit import Fit, Inference, fit_harmonics
from ..cells import first_shown, place_text
from ..stations import each_site
from .fit_settings import FitSettings
from .one_site import on_one_site
from .picking import resolved_among

ASSUMED_LATITUDE = 45.0
JOINED_PARTS = (
    "is joined with the others as one longer record, so they must be the same site at other times. "
    "To compare sites, use Constituents by station."
)
"""`Analysis.parts` for one that joins."""
_USUAL_HUB_HEIGHT = 10.0
_TRUST = ("setup", "sea level", "arbitrary")  # Sources of the flood's bearing, the surest first.
_LEVEL_SOURCES = {"sea_level", "pressure", "absolute_pressure", "sensor_depth"}
_POINT_TOLERANCE = 1.0
"""Metres by which single-cell records may differ in level."""


@dataclasses.dataclass(frozen=True)
class Record:
    """Averaged `east` and `north`, or `sea_level`, each (time, cell), and the form to fit."""

    name: str
    data: xr.Dataset
    form: str
    flood: float | None
    """A bearing within 90° of the flood; None for sea level."""
    latitude: float | None
    findings: tuple[Finding, ...] = ()

    @property
    def currents(self) -> bool:
        return self.form != "sea_level"

    @property
    def units(self) -> str:
        return "m s-1" if self.currents else "m"

    @property
    def time(self) -> np.ndarray:
        return self.data["time"].values

    @lazy
    def measured(self) -> np.ndarray:
        """(component, time, cell), as `Fit.predict` lays out an ellipse or a level."""
        return np.array([variable.values for variable in self.data.data_vars.values()])

    @lazy
    def axes(self) -> np.ndarray | None:
        if self.flood is None:
            return None
        return flood_axes(self.data["east"].values, self.data["north"].values, self.flood)

    @lazy
    def series(self) -> np.ndarray:
        """The scalar that is fitted; for an ellipse, the velocity toward flood."""
        if self.form == "signed_speed":
            return self.speed_of(self.measured)
        return self.series_of(self.measured)

    @property
    def valid_time(self) -> np.ndarray:
        """When any cell has data."""
        return self.time[np.isfinite(self.series).any(axis=1)]

    @property
    def level(self) -> tuple[str, float]:
        """Of a record with one cell: its height, depth or range to 0.1 m, or else its number."""
        if vertical := self.data.attrs["vertical"]:
            return vertical, round(float(self.data[vertical][0]), 1)
        return "cell", self.data.attrs.get("chosen_cell", 0)

    @property
    def place(self) -> str:
        """`level` as the end of a title: ', 10.0 m above the seabed'."""
        number = self.data.attrs.get("chosen_cell")
        return place_text(self.data, 0) or (f", cell {number}" if number else "")

    def facing_as(self, first: Self, deployment: Deployment) -> Self:
        """With the sense of flood of `first`, unless its deployment states its own."""
        is_stated = deployment.setup.flood_direction is not None
        if is_stated or first.flood is None or self.flood is None:
            return self
        return dataclasses.replace(self, flood=float(facing(self.flood, first.flood)))

    def series_of(self, tide: np.ndarray) -> np.ndarray:
        """What `series` is to the data, for values (component, time, cell)."""
        if len(tide) == 1 or self.axes is None:
            return tide[0]
        return along(tide[0], tide[1], self.axes)

    def speed_of(self, tide: np.ndarray) -> np.ndarray:
        """As `series_of`, but the whole signed speed unless the form leaves cross-flow out."""
        if len(tide) == 1 or self.axes is None or self.form == "principal_axis":
            return self.series_of(tide)
        return signed_speed(tide[0], tide[1], self.axes)

    def fit(self, settings: FitSettings, inferences: Sequence[Inference], **options: Any) -> Fit:
        """`options` go to `fit_harmonics`. At least one cell of the fit has a result."""
        try:
            fit = fit_harmonics(
                self.time,
                *(self.measured if self.form == "ellipse" else (self.series,)),
                latitude=ASSUMED_LATITUDE if self.latitude is None else self.latitude,
                names=self._resolved(settings),
                rayleigh=settings.rayleigh,
                inferences=inferences,
                robust=settings.robust,
                **options,
            )
        except TidewrightError as error:
            raise TidewrightError(f"{self.name}: {error}") from None
        if all(fit.failures):
            raise TidewrightError(
                f"The gaps in {self.name} make the inferred constituents look like others. "
                "Set infer=no."
            )
        if np.isnan(fit.variance_explained).all():
            raise TidewrightError(
                f"The values of {self.name} never change, so there is no tide to fit. Check that "
                "the right columns were imported, and that the instrument was in the water."
            )
        return fit

    def _resolved(self, settings: FitSettings) -> list[str] | None:
        """Those of the picked constituents that the best-sampled cell is long enough for."""
        if not settings.picked:
            return None
        valid = np.isfinite(self.series)
        time = self.time[valid[:, valid.sum(axis=0).argmax()]]
        if not len(time):
            return None
        hours = (time.max() - time.min()) / np.timedelta64(1, "h")
        names = resolved_among(settings.picked, hours, settings.rayleigh)
        return names if "M2" in names else None  # The fit then refuses, and says why.

    def refuse_without_s2(self, fit: Fit, settings: FitSettings, purpose: str, remedy: str) -> None:
        if "S2" not in (settings.picked or ["S2"]):
            raise TidewrightError(
                f"A fit without S2 has no springs and neaps, so it is unfit to {purpose}. Set "
                "constituents to a list that includes S2, or clear it."
            )
        if "S2" not in fit.names:
            raise TidewrightError(
                f"{self.name} is too short to {purpose}: its {duration_text(3600 * fit.hours)} "
                "cannot tell springs from neaps, or M2 from S2, which takes 14.8 days at a "
                f"Rayleigh constant of 1. Choose a longer time window, or {remedy}."
            )

    def at_level(self, focus: int | None, level: float | None, measure: str = "height") -> Self:
        """One series: at `level`, else in the cell `focus`, else at hub height or mid-column."""
        data, samples = self.data, np.isfinite(self.series).sum(axis=0)
        if not samples.any():
            raise TidewrightError(
                f"{self.name} has no valid samples. Choose another time window, or loosen the QC."
            )
        if data.sizes["cell"] == 1:
            return self
        usable = samples >= samples.max() / 2
        if measure not in data.coords and level is not None:
            raise TidewrightError(
                f"The {measure} of the cells of {self.name} is not known. Set its "
                f"{'draft' if measure == 'depth' else 'mount_height'}, or choose a cell instead."
            )
        covered = data[measure].values[usable] if measure in data.coords else np.empty(0)

        def covers(value: float) -> bool:
            return len(covered) > 0 and covered.min() - 1e-3 < value < covered.max() + 1e-3

        if level is None and focus is None and covers(_USUAL_HUB_HEIGHT):
            level = _USUAL_HUB_HEIGHT
        if level is None:
            cell = first_shown(focus, usable)
            one = data.isel(cell=[cell]).assign_attrs(chosen_cell=int(data["cell"][cell]))
            return dataclasses.replace(self, data=one)
        if not covers(level):
            raise TidewrightError(
                f"{self.name} has too few data at a {measure} of {level:g} m: its good cells run "
                f"from {level_text(covered.min(), covered)} to "
                f"{level_text(covered.max(), covered)} m. Choose one within them."
            )
        one = xr.Dataset(
            {
                name: (v.dims, at_height(v.values, data[measure].values, level)[:, None])
                for name, v in data.data_vars.items()
            },
            {"time": self.time, "cell": [1], measure: ("cell", [level], data[measure].attrs)},
            {"vertical": measure},
        )
        return dataclasses.replace(self, data=one)


def form_for(selections: Sequence[Selected], form: str) -> str:
    """`form`, with auto made ellipse if every deployment has currents, and else sea_level."""
    currents = all(selected.deployment.instrument.measures_currents for selected in selections)
    return form if form != "auto" else "ellipse" if currents else "sea_level"


def read_record(
    selections: Sequence[Selected], form: str, minutes: float, progress: Progress
) -> Record:
    deployments = [selected.deployment for selected in selections]
    form = form_for(selections, form)
    data, findings = _joined(selections, form != "sea_level", minutes, progress)
    bearing = None
    if form == "sea_level":
        data = data.expand_dims(cell=[1], axis=1).assign_attrs(vertical="")
    else:
        surest = min(deployments, key=lambda each: _TRUST.index(flood_of(each).source))
        bearing = flood_of(surest).bearing
        findings += flood_findings(surest)
    latitude = next((d.latitude for d in deployments if d.latitude is not None), None)
    name = ", ".join(selected.name for selected in selections)
    return Record(name, data, form, bearing, latitude, tuple(findings))


def whole_record(selected: Selected) -> Selected:
    """The same deployment with nothing left out: a selection made for one need not suit another."""
    return Selected(selected.deployment)


def tide_obstacle(deployment: Deployment) -> str | None:
    if deployment.instrument.measures_currents or _LEVEL_SOURCES & set(deployment.variables):
        return None
    return f"This needs currents, sea level or pressure, and {deployment.name} has none."


def _joined(
    selections: Sequence[Selected], currents: bool, minutes: float, progress: Progress
) -> tuple[xr.Dataset, list[Finding]]:
    """Averaged `east` and `north`, or `sea_level`, in time order; and how they were joined."""
    parts = []
    for selected, share in each_site(selections, progress):
        if selected.selection.by_flow:
            raise TidewrightError(
                f"Harmonics need whole tides, but the selection of {selected.name} keeps only one "
                "tide stage or speed class. Set stage=all, and clear speed_from and speed_to."
            )
        data = selected.averaged(minutes, share)
        if ("east" if currents else "sea_level") not in data:
            lacks, forms = ("currents", "sea_level") if currents else ("sea level", "ellipse")
            remedy = f"Set form={forms}, or choose another deployment."
            if not (currents or selected.deployment.instrument.measures_currents):
                remedy = "Its pressure never shows it under water; check its setup."
            raise TidewrightError(f"{selected.name} has no {lacks}. {remedy}")
        parts.append(data[["east", "north"] if currents else ["sea_level"]])
    if len(parts) == 1:
        return parts[0], []

    names = [selected.name for selected in selections]
    _refuse_overlap(parts, names, "east" if currents else "sea_level")
    text = f"{' and '.join(names)} are joined as one record, as if measured in one place."
    if currents:
        for part, name in zip(parts[1:], names[1:], strict=True):
            _refuse_other_cells(parts[0], part, f"{names[0]} and {name}")
    else:
        text += " Each deployment's own mean level is removed, since their datums may differ."
        parts = [part - known_mean(part["sea_level"].values, axis=0) for part in parts]
    joined = xr.Dataset(
        {
            name: (variable.dims, np.concatenate([part[name].values for part in parts]))
            for name, variable in parts[0].data_vars.items()
        },
        {name: coord for name, coord in parts[0].coords.items() if "time" not in coord.dims}
        | {"time": np.concatenate([part["time"].values for part in parts])},
        parts[0].attrs,
    )
    deployments = [selected.deployment for selected in selections]
    latitude = next((d.latitude for d in deployments if d.latitude is not None), ASSUMED_LATITUDE)
    found = [info("records_joined", text), *on_one_site(deployments, parts, latitude)]
    return joined.sortby("time"), found


def _refuse_overlap(parts: list[xr.Dataset], names: list[str], variable: str) -> None:
    """Simultaneous records would count the same water twice, and shrink the intervals."""
    spans = []
    for part, name in zip(parts, names, strict=True):
        valid = part[variable].notnull()
        time = part["time"].values[(valid.any("cell") if "cell" in valid.dims else valid).values]
        if not len(time):
            raise TidewrightError(f"{name} has no valid samples. Leave it out, or loosen its QC.")
        spans.append((time[0], time[-1], name))
    spans.sort()
    for (_, end, earlier), (start, _, later) in itertools.pairwise(spans):
        if start < end:
            raise TidewrightError(
                f"{earlier} and {later} overlap in time, so they cannot be joined. "
                "Analyse them one by one, or choose time windows that do not overlap."
            )


def _refuse_other_cells(first: xr.Dataset, other: xr.Dataset, both: str) -> None:
    remedy = "so they cannot be joined. Select matching cells, or analyse them one by one."
    if first.sizes["cell"] != other.sizes["cell"]:
        raise TidewrightError(
            f"{both} have {first.sizes['cell']} and {other.sizes['cell']} cells, {remedy}"
        )
    shared = [n for n in ("height", "depth", "range") if n in first.coords and n in other.coords]
    if not shared:
        if first.sizes["cell"] > 1 and first.attrs["vertical"] != other.attrs["vertical"]:
            raise TidewrightError(f"{both} do not place their cells in the same way, {remedy}")
        return
    position = first[shared[0]].values
    tolerance = np.abs(np.diff(position)).min() / 2 if len(position) > 1 else _POINT_TOLERANCE
    apart = np.abs(position - other[shared[0]].values).max()
    if apart > tolerance:
        raise TidewrightError(
            f"The cells of {both} differ in {shared[0]} by {size_text(apart)} m, {remedy}"
        )
