"""A chart or an aerial photograph: a GeoTIFF, or an image with a world file."""

from __future__ import annotations

import contextlib
import io
import math
import struct
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...core.backgrounds import Background, Chart
from ...core.errors import TidewrightError
from ...core.progress import Progress
from ...science.frames.positions import centre_of, place_of
from .coordinates import placed
from .georeference import Tags, georeference

if TYPE_CHECKING:
    from PIL.Image import Image

SUFFIXES = (".tif", ".tiff", ".png", ".jpg", ".jpeg", ".bmp", ".gif")
MOST_PIXELS = 160_000_000
"""It takes up to four bytes of memory for each while it is read."""
MOST_KEPT_PIXELS, LONGEST_KEPT_SIDE = 40_000_000, 16_000
MOST_METRES = 2e6
GRID_CELLS = 32
"""Along each side. Within a cell the image is only stretched, not bent."""

_FORMATS = "TIFF", "PNG", "JPEG", "BMP", "GIF"
_ORIENTATION, _NO_DATA = 274, 42113
_STRIP_ROWS = 256
_UNREADABLE = (OSError, ValueError, TypeError, SyntaxError, EOFError, LookupError, struct.error)
"""What Pillow raises on bytes that are not what they should be."""


def read_chart(path: Path, crs: str, progress: Progress) -> Background:
    with path.open("rb") as file, _refusing_damage(path):
        image = _opened(file, path)
        (width, height), tags = image.size, getattr(image, "tag_v2", {})
        if tags.get(_ORIENTATION, 1) != 1:
            raise TidewrightError(f"{path.name} is stored turned. Save it again from a GIS.")
        matrix, system = georeference(path, tags)
        shares = np.linspace(0, 1, GRID_CELLS + 1)
        column, row = np.meshgrid(shares * width, shares * height)
        x, y = np.tensordot(matrix, [column, row, np.ones_like(row)], 1)
        where = placed(path.name, x, y, system, crs)
        centre = centre_of(where.latitude.ravel(), where.longitude.ravel())
        places = place_of(where.latitude, where.longitude, centre)
        if (across := max(np.ptp(places.real), np.ptp(places.imag))) > MOST_METRES:
            raise TidewrightError(
                f"In {where.system}, {path.name} is {across / 1000:,.0f} km across, and the limit "
                f"is {MOST_METRES / 1000:,.0f} km. Crop it, or check its coordinate system."
            )
        kept = _to_keep(image, tags, progress)
    png = io.BytesIO()
    kept.save(png, "PNG", compress_level=3)
    pixel = abs(places[0, -1] - places[0, 0]) / kept.width
    about = f"{path.name}: {kept.width:,} × {kept.height:,} pixels of {pixel:.3g} m"
    about += f", reduced from {width:,} × {height:,}" * (kept.size != (width, height))
    chart = Chart(png.getvalue(), where.latitude, where.longitude)
    return Background(path.stem, chart, f"{about}, in {where.system}.", where.cautions)


@contextlib.contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except _UNREADABLE as error:
        raise _unreadable(path) from error


def _unreadable(path: Path) -> TidewrightError:
    return TidewrightError(
        f"{path.name} cannot be read as an image. It is damaged, cut short, or of an unusual kind. "
        "Copy it again, or save it from a GIS as a GeoTIFF in 8-bit colour."
    )


def _opened(file: io.BufferedReader, path: Path) -> Image:
    """Only its header is read so far."""
    from PIL import Image

    Image.MAX_IMAGE_PIXELS, limit = None, Image.MAX_IMAGE_PIXELS  # ours can name the size
    try:
        image = Image.open(file, formats=_FORMATS)
    finally:
        Image.MAX_IMAGE_PIXELS = limit
    if image.width * image.height > MOST_PIXELS:
        raise TidewrightError(
            f"{path.name} is too large: {image.width:,} × {image.height:,} pixels, and the limit "
            f"is {MOST_PIXELS // 10**6} million in all. Crop it to the site, or make it coarser."
        )
    return image


def _to_keep(image: Image, tags: Tags, progress: Progress) -> Image:
    """In colour, and reduced if it must be. It covers just the same ground."""
    from PIL import Image

    width, height = image.size
    progress(0.05)
    image.load()
    if image.mode in ("F", "I") or image.mode.startswith("I;"):
        image = _in_greys(image, tags)
    shrink = max(math.sqrt(width * height / MOST_KEPT_PIXELS), max(image.size) / LONGEST_KEPT_SIDE)
    size = image.size if shrink <= 1 else (int(width / shrink) or 1, int(height / shrink) or 1)
    kept = Image.new("RGBA" if image.has_transparency_data else "RGB", size)
    # By strips, since a chart with a palette is four times as large in full colour.
    for top in range(0, kept.height, _STRIP_ROWS):
        progress(0.3 + 0.4 * top / kept.height)
        rows = min(_STRIP_ROWS, kept.height - top)
        start, stop = top * height / kept.height, (top + rows) * height / kept.height
        strip = image.crop((0, int(start), width, math.ceil(stop))).convert(kept.mode)
        part = 0, start % 1, width, stop - int(start)
        kept.paste(strip.resize((kept.width, rows), Image.Resampling.BOX, part), (0, top))
    return kept


def _in_greys(image: Image, tags: Tags) -> Image:
    """A grid of numbers, such as depths: dark for the least, and clear where there are none."""
    from PIL import Image

    values = np.asarray(image)
    known = np.isfinite(values)
    if _NO_DATA in tags:
        known &= values != np.float32(str(tags[_NO_DATA]).strip("\0 "))
    step = values.size // 1_000_000 + 1
    some = values.ravel()[::step][known.ravel()[::step]]
    low, high = np.percentile(some, (2, 98)).tolist() if some.size else (0, 1)
    shares = (np.where(known, values, np.float32(low)).clip(low, high) - low) / (high - low or 1)
    grey, opacity = (60 + 195 * shares).astype(np.uint8), known * np.uint8(255)
    return Image.merge("LA", [Image.fromarray(grey), Image.fromarray(opacity)])
