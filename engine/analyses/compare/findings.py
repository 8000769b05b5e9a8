"""What keeps a comparison from being like with like."""

from collections.abc import Iterator

import xarray as xr

from ...core.findings import Finding, caution, info

ONE_LEVEL = info("one_level", "The record's one level stands in for the hub height.")


def on_sites(result: xr.Dataset) -> Iterator[Finding]:
    starts, ends = (result[name].values.astype("datetime64[m]") for name in ("start", "end"))
    if ends.min() - starts.max() < 0.9 * (ends.max() - starts.min()):
        yield caution(
            "different_dates",
            "The records cover different dates, so they differ by their tides as well as by their "
            "places.",
        ).advising("for like with like, select one time window, or compare yields.")
    unplaced = (result["latitude"] + result["longitude"]).isnull().values
    if names := tuple(result["site"].values[unplaced].tolist()):
        text = f"The map leaves out {', '.join(names)}; set latitude and longitude."
        yield info("not_on_map", text, asks="latitude", deployments=names)
