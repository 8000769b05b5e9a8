"""Tells a maker's MAT file by its names, without loading its data."""

import warnings
from collections.abc import Callable
from pathlib import Path

from ..table import mat_file
from ..table.mat_elements import check_elements


def holds(*names: str) -> Callable[[Path, bytes], bool]:
    return lambda path, head: mat_file.is_mat(head) and field_names(path) >= set(names)


def field_names(path: Path, struct: str = "") -> set[str]:
    """Those at the top level, or in one `struct` there.

    A file that is damaged or too large has none, and is left for the table reader to refuse.
    """
    import h5py
    from scipy.io import loadmat, whosmat

    if path.stat().st_size > mat_file.MAX_MEGABYTES * 1e6:
        return set()
    try:
        if h5py.is_hdf5(path):
            with h5py.File(path, "r") as file:
                if struct and not isinstance(file.get(struct, getlink=True), h5py.HardLink):
                    return set()
                return set((file[struct] if struct else file).keys())
        with path.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            listing = whosmat(stream)
            if not struct:
                return {name for name, _, _ in listing}
            if (struct, (1, 1), "struct") not in listing:
                return set()
            mat_file.refuse_large(path)
            check_elements(path)
            stream.seek(0)
            return set(loadmat(stream, variable_names=[struct])[struct].dtype.names)
    except Exception:  # Damage comes out of scipy as nearly any kind of error.
        return set()
