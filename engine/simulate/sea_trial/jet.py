"""A tidal map from a wandering track, against the simulated jet that it crossed."""

import dataclasses
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...core.times import days_since_1970
from ...project.project import Project
from ...science.frames.flow import along, unit_vector
from ...science.tides.constituents import design_matrix
from ..jet import JetSurvey
from .record import Record

_DEPTH_MEAN = 2 ** (1 / 7) * 7 / 8
"""Of a one-seventh power law, over its speed at mid-depth."""
_BEYOND_HOURS = 6.5
"""The true M2 of the day is fitted to the survey's hours, and to these on either side."""


class MapErrors(NamedTuple):
    major: np.ndarray
    """At each mapped place, M2's error as a share of the truth."""
    held: np.ndarray
    """Whether its stated interval holds the truth."""
    flow: float
    """The RMS error of the maps of each moment, over the stated error on withheld track."""
    result: xr.Dataset


def in_real_tide(record: Record, after_days: float, survey: JetSurvey) -> JetSurvey:
    hours = (record.time - record.time[0]) / np.timedelta64(1, "h") - 24 * after_days
    speed = along(record.current.real, record.current.imag, record.flood)
    return dataclasses.replace(survey, tide=lambda at: np.interp(at, hours, speed))


def map_errors(survey: JetSurvey) -> MapErrors:
    with (
        tempfile.TemporaryDirectory() as folder,
        Project(Path(folder, "jet.tide"), create=True) as project,
    ):
        raw = survey.write(Path(folder, "jet.enx"))
        project.import_files(raw, "Jet", draft=survey.draft, declination=0)
        result = project.run("tidal_map", "Jet").data
    place = survey.place_of(result["latitude"].values, result["longitude"].values)
    strength = _DEPTH_MEAN * survey.strength(place, survey.water_depth(place) / 2)
    m2, truth = result.sel(constituent="M2"), strength * _true_m2(survey)
    mapped = np.isfinite(m2["major"].values)
    error = (m2["major"].values - truth)[mapped]
    hours = (result["time"].values - np.datetime64(survey.start)) / np.timedelta64(1, "h")
    tide = _tide(survey, hours[:, None, None] - survey.lag_per_km * place.real / 60_000)
    flow = result["east"].values + 1j * result["north"].values
    missed = np.sqrt(np.nanmean(np.abs(flow - strength * tide * unit_vector(survey.toward)) ** 2))
    return MapErrors(
        error / truth[mapped],
        np.abs(error) <= m2["major_interval"].values[mapped],
        missed / float(result["withheld_error"]),
        result,
    )


def _tide(survey: JetSurvey, hours: np.ndarray) -> np.ndarray:
    if survey.tide is not None:
        return survey.tide(hours)
    return 2.4 * np.cos(np.pi * (hours - survey.peak_hours) / survey.half_period)


def _true_m2(survey: JetSurvey) -> float:
    hours = np.arange(-_BEYOND_HOURS, survey.hours + _BEYOND_HOURS, 0.1)
    days = days_since_1970(np.array(survey.start, "datetime64[s]")) + hours / 24
    design = design_matrix(days, ["M2", "K1", "M4", "M6"], survey.latitude)
    return float(np.hypot(*np.linalg.lstsq(design, _tide(survey, hours))[0][:2]))
