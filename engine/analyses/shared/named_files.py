"""The small text file that a setting names, such as a power curve or a rating."""

from pathlib import Path

from ...core.errors import TidewrightError
from ...readers.text import read_lines

_MOST_BYTES = 1_000_000


def data_lines(path: Path, key: str, what: str) -> list[str]:
    """Its lines, less blank ones and comments. `key` is the setting, and `what` the file holds."""
    try:
        path = path.expanduser()
        size = path.stat().st_size if path.is_file() else None
    except (OSError, RuntimeError):
        size = None
    if size is None:
        raise TidewrightError(f"There is no file {path}. Set {key} to the {what}'s CSV.")
    if size > _MOST_BYTES:
        raise TidewrightError(f"{path.name} is over 1 MB, so it is no {what}. Choose another.")
    return [line.strip() for line in read_lines(path) if line.strip(" ,;\t") and line[0] != "#"]
