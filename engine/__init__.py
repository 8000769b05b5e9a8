"""All science and storage. Only the names in `__all__` are public; see docs/python.md."""

from typing import TYPE_CHECKING, Any

from .core.errors import NeedsAnswer, TidewrightError

if TYPE_CHECKING:
    from .project.project import Project
    from .project.rescuing import rescue
    from .project.verifying import verify

__all__ = ["NeedsAnswer", "Project", "TidewrightError", "rescue", "verify"]


def __getattr__(name: str) -> Any:
    # The window opens before xarray and h5py are loaded.
    if name == "Project":
        from .project.project import Project

        return Project
    if name == "verify":
        from .project.verifying import verify

        return verify
    if name == "rescue":
        from .project.rescuing import rescue

        return rescue
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
