"""The `verify` and `rescue` commands."""

from argparse import Namespace

from ...engine.core.errors import DamagedProject
from ...engine.project import rescuing, verifying
from ...engine.storage.failures import rescue_advice
from .terminal import printable, progress_line


def verify(args: Namespace) -> None:
    with progress_line("Verifying") as progress:
        found = verifying.verify(args.project, progress=progress)
    _print_items(found)
    if found.damage:
        raise DamagedProject(f"{found.summary} {rescue_advice(args.project)}")
    print(printable(found.summary))


def rescue(args: Namespace) -> None:
    with progress_line("Rescuing") as progress:
        found = rescuing.rescue(args.project, args.new, progress=progress)
    _print_items(found)
    print(printable(found.summary))


def _print_items(found: verifying.Verification) -> None:
    for item in found.items:
        print(printable(str(item)), flush=True)
