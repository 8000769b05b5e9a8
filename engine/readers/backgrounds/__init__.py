"""The user's own charts and lines, for maps to be drawn over."""

from pathlib import Path

from ...core.backgrounds import Background
from ...core.errors import TidewrightError
from ...core.progress import Progress, no_progress
from . import charts, lines

CHART_SUFFIXES, LINE_SUFFIXES = tuple(charts.SUFFIXES), tuple(lines.READERS)
SURE_SUFFIXES = frozenset(CHART_SUFFIXES + LINE_SUFFIXES) - {".json"}
"""Those that no file of measurements has."""


def read_background(path: Path, crs: str = "", progress: Progress = no_progress) -> Background:
    """`crs` gives the coordinate system, or overrules the file's. NeedsAnswer asks for it."""
    suffix = path.suffix.lower()
    if suffix not in CHART_SUFFIXES + LINE_SUFFIXES:
        raise TidewrightError(
            f"{path.name} is not a kind of chart or lines that can be read. Choose a GeoTIFF, an "
            "image with a world file beside it, or a GeoJSON, KML, KMZ or .shp file."
        )
    try:
        if not path.stat().st_size:
            raise TidewrightError(f"{path.name} is empty. Copy it again from its source.")
        if suffix in CHART_SUFFIXES:
            return charts.read_chart(path, crs, progress)
        return lines.read_lines(path, crs)
    except OSError as error:
        raise TidewrightError(
            f"Cannot read {error.filename or path}: {error.strerror or error}."
        ) from error
