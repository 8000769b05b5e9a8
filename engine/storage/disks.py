"""What differs between systems in getting bytes on to a disk, and in how a disk refuses them."""

import contextlib
import errno
import os
import shutil
import sys
from pathlib import Path

from .holds import Held

FAT32_LIMIT = 2**32 - 1
"""The most bytes in one file."""
_LARGEST_WRITE = 1 << 28
"""More than any writer adds at once, so a file that stops within this of the limit has met it."""
# From winerror.h: FILE_TOO_LARGE and FILE_SYSTEM_LIMITATION.
_WINDOWS_TOO_LARGE = (223, 665)
_FAILED_SYNC = (errno.EIO, errno.ENOSPC, errno.EDQUOT)


def sync(descriptor: int) -> None:
    """Return once a file's bytes would survive a power cut."""
    if sys.platform == "darwin":
        import fcntl

        # There, fsync stops at the drive's own cache.
        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
        except OSError as error:
            # Network and some USB drives refuse it. A write that failed is reported only once.
            if error.errno in _FAILED_SYNC:
                raise
    os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    """Make a file's creation or removal durable. Windows has no such call, and needs none."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):  # some network and FAT drivers cannot sync a folder
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                sync(descriptor)
            finally:
                os.close(descriptor)


def met_size_limit(error: OSError, folder: Path, size: int) -> bool:
    """Whether a write failed because its file, of `size` bytes, may grow no more.

    Linux and macOS say so. Windows says that the disk is full, or that an argument is invalid.
    """
    if error.errno == errno.EFBIG or getattr(error, "winerror", None) in _WINDOWS_TOO_LARGE:
        return True
    room = FAT32_LIMIT - size
    if error.errno not in (errno.ENOSPC, errno.EINVAL) or not 0 <= room < _LARGEST_WRITE:
        return False
    try:
        return shutil.disk_usage(folder).free > _LARGEST_WRITE
    except OSError:
        return False


def too_large() -> OSError:
    return OSError(errno.EFBIG, os.strerror(errno.EFBIG))


def cause_and_remedy(error: OSError, other_remedy: str) -> tuple[str, str]:
    """Why a write failed, as a clause, and what to do, as a sentence without its full stop."""
    if error.errno == errno.EFBIG:
        return (
            "it would be larger than its disk allows one file to be. That is 4 GB on FAT32, "
            "which most USB sticks and memory cards use",
            "Work on the computer's own disk, or on one formatted as exFAT",
        )
    cause = error.strerror or str(error)
    if isinstance(error, Held):
        return cause, "Close that program or let it finish"
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return cause, "Free some space on its disk"
    return cause, other_remedy
