"""Waits for a file that another program holds for a moment, as antivirus and sync programs do."""

import errno
import os
import sys
from collections.abc import Callable
from pathlib import Path
from time import sleep
from typing import TypeVar

Outcome = TypeVar("Outcome")

PATIENCE = 5.0
"""Seconds to wait for a step that the work depends on."""
MOMENT = 0.3
"""Seconds to wait for one that it does not, such as clearing a file away."""
_FIRST_PAUSE, _LONGEST_PAUSE = 0.005, 0.2

# From winerror.h: SHARING_VIOLATION, LOCK_VIOLATION, DELETE_PENDING and USER_MAPPED_FILE.
_WINDOWS_HOLDS = (32, 33, 303, 1224)
_ACCESS_DENIED, _WRITE_PROTECT = 5, 19


class Held(OSError):
    """Another program went on holding a file."""

    def __init__(self, path: Path) -> None:
        cause = f"another program, such as an antivirus or sync program, is holding {path.name}"
        super().__init__(errno.EBUSY, cause, str(path))


def patiently(
    action: Callable[[], Outcome], path: Path, *, writing: bool = True, brief: bool = False
) -> Outcome:
    """Do something to `path`, again and again while it is held. Raises `Held` if that lasts."""
    waited, pause = 0.0, _FIRST_PAUSE
    while True:
        try:
            return action()
        except OSError as error:
            if not _is_hold(error, path, writing):
                raise
            if waited >= (MOMENT if brief else PATIENCE):
                raise Held(path) from error
        sleep(pause)
        waited, pause = waited + pause, min(2 * pause, _LONGEST_PAUSE)


def remove(path: Path) -> bool:
    """Clear away a file that does no harm if it stays. Returns whether it has gone."""
    try:
        patiently(lambda: path.unlink(missing_ok=True), path, brief=True)
    except OSError:
        return False
    return True


def is_permitted(path: Path, *, writing: bool) -> bool:
    """Whether the permissions of a file or folder allow it, whoever may be holding it."""
    return os.access(path, os.W_OK if writing else os.R_OK) and not _windows_denies(path, writing)


def _is_hold(error: OSError, path: Path, writing: bool) -> bool:
    if getattr(error, "winerror", None) in _WINDOWS_HOLDS:
        return True
    if error.errno in (errno.EBUSY, errno.ETXTBSY, errno.EAGAIN):
        return True
    # On Windows, `open` reports a hold as "Permission denied", and a rename as "Access is denied".
    if not isinstance(error, PermissionError):
        return False
    needed = [path] * os.path.lexists(path) + [path.parent] * writing
    return bool(needed) and all(is_permitted(each, writing=writing) for each in needed)


def _windows_denies(path: Path, writing: bool) -> bool:
    """`os.access` ignores Windows' access lists. Only CreateFile tells a refusal from a hold."""
    if sys.platform != "win32":
        return False
    import ctypes
    from ctypes.wintypes import DWORD, HANDLE, LPCWSTR, LPVOID

    kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    kernel.CreateFileW.argtypes = LPCWSTR, DWORD, DWORD, LPVOID, DWORD, DWORD, HANDLE
    kernel.CreateFileW.restype = HANDLE
    read_data, write_data = 1, 2  # for a folder: to list it, and to add a file
    share_all, open_existing, folders_too = 7, 3, 0x02000000
    access = write_data if writing else read_data
    handle = kernel.CreateFileW(
        str(path), access, share_all, None, open_existing, folders_too, None
    )
    if handle == HANDLE(-1).value:
        return ctypes.get_last_error() in (_ACCESS_DENIED, _WRITE_PROTECT)
    kernel.CloseHandle(HANDLE(handle))
    return False
