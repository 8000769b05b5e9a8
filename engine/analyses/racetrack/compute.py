"""Bins along the laps, and their fits."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.progress import Progress
from ...records.selected import Selected
from ...science.surveys.bins import Bins, bins_on_repeats
from ..shared.peaks.compute import bin_centres, fit_peaks, gather_passes, read_surveys, squeezed
from ..shared.peaks.settings import PeakSettings


def compute(chosen: Sequence[Selected], settings: PeakSettings, progress: Progress) -> xr.Dataset:
    read, size = read_surveys(chosen, settings, progress), settings.bin_size
    tracks = [survey.place for survey in read.surveys]
    found = (bins_on_repeats(*each, size) for each in zip(tracks, read.laps, strict=True))
    bins = Bins.along(np.concatenate(tracks), bin_centres(read, settings, found), size)
    passes = gather_passes(read, bins, [bins.containing(track) for track in tracks], progress)
    return refine(passes.assign_attrs(place="bin"), settings)


def refine(result: xr.Dataset, settings: PeakSettings) -> xr.Dataset:
    return squeezed(fit_peaks(result, settings))
