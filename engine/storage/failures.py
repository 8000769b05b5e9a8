"""What the user is told when a project cannot be saved, or is damaged."""

from pathlib import Path

from ..core.errors import DamagedProject, TidewrightError
from . import disks
from .holds import Held

# What h5py and json raise on bytes that are not what they should be.
DAMAGE = (OSError, KeyError, ValueError, TypeError, RuntimeError, IndexError, AttributeError)


def cannot_save(path: Path, error: OSError) -> TidewrightError:
    if error.errno is None:  # HDF5's own complaint, about something that it had to read
        return damaged(path, error)
    cause, remedy = disks.cause_and_remedy(error, "Check its disk and folder")
    return TidewrightError(
        f"Cannot save {path}: {cause}. The project is as it was before this step. "
        f"{remedy}, then try again."
    )


def damaged(path: Path, cause: Exception) -> TidewrightError:
    if isinstance(cause, DamagedProject):
        return cause
    if isinstance(cause, Held):
        return cannot_open(path, cause)
    return DamagedProject(
        f"{path} is damaged or was only partly copied ({cause}). It has not been changed. "
        f"Copy it again from its source, or use a backup. {rescue_advice(path)}"
    )


def not_a_project(path: Path) -> TidewrightError:
    text = (
        f"{path} is not a Tidewright project. If it holds measurements, import it into a project "
        "instead."
    )
    if path.suffix.lower() != ".tide":
        return TidewrightError(text)
    return DamagedProject(f"{text} If it was one, its start is damaged. {rescue_advice(path)}")


def cannot_open(path: Path, held: Held) -> TidewrightError:
    return TidewrightError(
        f"Cannot open {path}: {held.strerror}. Close that program or let it finish, then try again."
    )


def rescue_advice(path: Path) -> str:
    return (
        "To copy all that is whole into a new project, choose File ▸ Rescue a project, or run: "
        f'tidewright rescue "{path.name}" NEW.tide'
    )
