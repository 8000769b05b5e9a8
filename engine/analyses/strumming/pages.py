"""The tables and figures of strumming."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import xarray as xr

from ...core.figures import Axis, Column, Figure, Image, Page, Series, Table, time_text
from ..analysis import Control
from ..shared.turbulence.plots import FREQUENCY, TIME, even_columns

_DENSITY = Axis("Spectral density", "m²/s⁴/Hz", log=True)


def controls(result: xr.Dataset) -> list[Control]:
    times = [f"{time_text(time, 's')} UTC" for time in result["time"].values]
    return [Control("burst", times, int(result["peak_prominence"].values.argmax()))]


def present(result: xr.Dataset, view: Mapping[str, int]) -> list[Page]:
    time, frequency, peak = (result[n].values for n in ("time", "frequency", "peak_frequency"))
    speed, found = result["speed"].values, np.isfinite(peak)
    rows = {"Bursts": str(len(time)), "Bursts with a sharp peak": str(found.sum())}
    rows["Greatest RMS acceleration (m/s²)"] = f"{result['acceleration_rms'].values.max():.3g}"
    if found.any():
        rows["Frequencies of the peak (Hz)"] = f"{peak[found].min():.3g} to {peak[found].max():.3g}"
        velocity = result["peak_velocity"].values[found].max()
        rows["Greatest RMS velocity in the peak (m/s)"] = f"{velocity:.2g}"
    caption = (
        f"The accelerometer sees up to about {frequency[-1]:.2g} Hz. Quicker vibration is missed, "
        "or folded down to a lower frequency. Tilting moves gravity between the axes, and counts "
        "here as acceleration."
    )
    values = [Column("Quantity", list(rows)), Column("Value", list(rows.values()))]
    summary: list[Table | Figure] = [Table("Vibration", values, caption)]
    if np.isfinite(speed + peak).any():
        against = Axis("Speed", "m/s"), Axis("Frequency", "Hz"), [Series(speed, peak, "", "points")]
        caption = "A peak that rises with speed is strumming; a steady one is a resonance."
        summary.append(Figure("Peak against speed", *against, caption=caption))
    spectrum = result["spectrum"].values
    grid, columns = even_columns(time, spectrum.sum(axis=1))
    record = Figure(
        "All three axes, burst by burst",
        TIME,
        Axis("Frequency", "Hz"),
        image=Image(grid, frequency, columns, dataclasses.replace(_DENSITY, label="Density")),
        picked=lambda at, _: {"burst": int(np.abs(time - at).argmin())},
    )
    axes = zip("xyz", spectrum[view["burst"]], strict=True)
    one = Figure(
        time_text(time[view["burst"]], "s") + " UTC",
        FREQUENCY,
        _DENSITY,
        [Series(frequency, values, name) for name, values in axes],
        hint="Click above for another burst.",
    )
    return [Page("Summary", summary, []), Page("Spectrum", [record, one])]
