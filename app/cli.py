"""The `tidewright` command. Its modules load only once it is known which are needed."""

import argparse
import contextlib
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NoReturn

from ..engine.core.errors import DamageWarning, TidewrightError
from ..engine.core.version import VERSION
from .commands.wildcards import expand_arguments, expanded

_DATA_SUFFIXES = (".nc", ".csv", ".mat")
_MAP_SUFFIXES = (".geojson", ".kml")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")


class _HelpWithKeys(argparse.Action):
    """Lists the `--set` keys too, which takes loading the engine."""

    def __call__(self, parser: argparse.ArgumentParser, namespace: Any, *_: Any, **__: Any) -> None:
        from .commands.keys import keys_of

        print(parser.format_help() + keys_of(self.const, namespace))
        parser.exit()


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page lacks some symbols
    parser, commands = _parser()
    try:
        if not arguments or not (arguments[0] in commands or arguments[0].startswith("-")):
            return _open_window(expanded(map(Path, arguments)), commands)
        args = parser.parse_args(arguments)
        expand_arguments(args)
        with _printing_damage():
            _action_named(args.action)(args)
        sys.stdout.flush()
    except TidewrightError as error:
        return _fail(str(error))
    except SystemExit as stop:  # argparse has printed its help or its complaint
        return int(stop.code or 0)
    except KeyboardInterrupt:
        print("tidewright: stopped. Only finished steps were saved.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        what = error.filename or "a file or the terminal"
        return _fail(f"Cannot use {what}: {error.strerror or error}. Check its name and its disk.")
    except MemoryError:
        return _fail("There is not enough memory. Select fewer cells or a shorter time.")
    except Exception as error:
        from .error_log import record

        return _fail(record(error))
    return 0


def _action_named(name: str) -> Callable[[argparse.Namespace], None]:
    if name == "info":
        from .commands.info import info

        return info
    from .commands import actions

    return getattr(actions, name)


@contextlib.contextmanager
def _printing_damage() -> Iterator[None]:
    """Say plainly that a project opened without some of what it held."""
    with warnings.catch_warnings(action="always", category=DamageWarning):
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *rest: Any, **keys: Any) -> None:
            if category is DamageWarning:
                _fail(str(message))
            else:
                usual(message, category, *rest, **keys)

        warnings.showwarning = show
        yield


def _fail(message: str) -> int:
    from .commands.terminal import printable

    print(f"tidewright: {printable(message)}", file=sys.stderr)
    return 1


def _open_window(paths: list[Path], commands: Sequence[str]) -> int:
    for path in paths:
        if not path.exists():
            raise TidewrightError(
                f"'{path}' is neither a file nor one of the commands: {', '.join(commands)}."
            )
    displays = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform.startswith("linux") and not any(map(os.environ.get, displays)):
        raise TidewrightError(
            "There is no display to open the window on. The commands work without one: "
            "see tidewright --help."
        )
    from .window.launch import launch

    return launch(paths)


def _parser() -> tuple[argparse.ArgumentParser, list[str]]:
    parser = _Parser(
        prog="tidewright",
        usage="tidewright [PROJECT | RAW_FILE...]\n       tidewright COMMAND ...",
        description="Analyses tidal and river currents. With no command, it opens the window.",
    )
    parser.add_argument("--version", action="version", version=f"Tidewright {VERSION}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True, prog="tidewright")

    def command(name: str, summary: str, *, keys: bool = False) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, add_help=not keys)
        sub.set_defaults(action="import_" if name == "import" else name)
        sub.add_argument("project", metavar="PROJECT", type=Path)
        if keys:
            sub.add_argument(
                "-h",
                "--help",
                action=_HelpWithKeys,
                nargs=0,
                const=name,
                help="show this, and keys",
            )
            sub.add_argument(
                "--set", action="append", default=[], metavar="KEY=VALUE", help="may be repeated"
            )
        return sub

    command("demo", "write the simulated example campaign")

    sub = command("import", "import files as one deployment; creates PROJECT if need be", keys=True)
    sub.add_argument("files", metavar="FILE", type=Path, nargs="+")
    sub.add_argument("--name", help="of the deployment; by default, the first file's")

    sub = command("follow", "keep up with the folder that VmDas or WinRiver is writing", keys=True)
    sub.add_argument("folder", metavar="FOLDER", type=Path)
    sub.add_argument("--name", help="of the deployment; by default, the folder's")
    sub.add_argument("--run", metavar="ANALYSIS", help="recompute and print it as the data come")
    sub.add_argument(
        "--every", metavar="SECONDS", type=_up_to(3600), default=10.0, help="by default, 10"
    )
    sub.add_argument(
        "--idle", metavar="MINUTES", type=_up_to(1e5), help="finish after so long with no new data"
    )

    sub = command("info", "list a project's deployments and results")
    sub.add_argument("--json", action="store_true", help="print JSON")

    sub = command("campaign", "list each deployment's dates, health and headline numbers")
    sub.add_argument(
        "--out", metavar="FILE", type=_ending_in(*_MAP_SUFFIXES), help="its map: .geojson or .kml"
    )

    sub = command("background", "list or change the charts and lines that maps are drawn over")
    one = sub.add_mutually_exclusive_group()
    one.add_argument(
        "--add",
        metavar="FILE",
        type=Path,
        help="a GeoTIFF, an image with a world file, GeoJSON, KML, KMZ or .shp",
    )
    for verb in "hide", "show", "remove":
        one.add_argument(f"--{verb}", metavar="NAME")
    sub.add_argument("--name", help="of the one added; by default, the file's")
    sub.add_argument("--crs", default="", help="its coordinate system, such as EPSG:32610")

    sub = command("qc", "change QC or setup, and print what each test removes", keys=True)
    sub.add_argument("name", metavar="NAME")
    sub.add_argument("--recipe", metavar="FILE", type=Path, help="apply a saved recipe first")

    sub = command("split", "save a selection for each place at which a frame stood")
    sub.add_argument("name", metavar="NAME")
    sub.add_argument("--at", metavar="TIME", help="split at this time, in UTC, instead")

    sub = command("run", "run an analysis, store the result and print it", keys=True)
    sub.add_argument("analysis", metavar="ANALYSIS")
    sub.add_argument("names", metavar="NAME", nargs="+")
    sub.add_argument(
        "--out",
        metavar="FILE",
        type=_ending_in(*_DATA_SUFFIXES, *_MAP_SUFFIXES, ".inp", ".py"),
        help=".nc, .csv or .mat; .geojson or .kml for its maps; .inp for TurbSim, from design; "
        ".py for a script to repeat it",
    )

    sub = command("export", "write a deployment's earth-frame data", keys=True)
    sub.add_argument("name", metavar="NAME")
    sub.add_argument(
        "file", metavar="FILE", type=_ending_in(*_DATA_SUFFIXES), help=".nc, .csv or .mat"
    )
    sub.add_argument("--no-qc", action="store_true", help="keep rejected samples")

    def takes_a_report(sub: argparse.ArgumentParser, usual_title: str) -> None:
        sub.add_argument("file", metavar="FILE.pdf", type=_ending_in(".pdf"))
        sub.add_argument("--title", default="", help=f"by default, from {usual_title} name")
        sub.add_argument(
            "--appendix", action="store_true", help="add every table, figure and setting"
        )

    sub = command("assess", "run a site's standard analyses, and write their report", keys=True)
    sub.add_argument("name", metavar="NAME")
    takes_a_report(sub, "the deployment's")

    sub = command("report", "write a PDF report", keys=True)
    takes_a_report(sub, "the project's")
    sub.add_argument("--stale", action="store_true", help="include out-of-date results, marked")
    for what in "deployment", "result":
        sub.add_argument(
            f"--{what}", action="append", metavar="NAME", help="only this; may be repeated"
        )

    command("verify", "check every byte of a project against its checksums")

    sub = command("rescue", "copy all that is whole in a damaged project into a new one")
    sub.add_argument("new", metavar="NEW", type=Path, help="the project to create")
    return parser, list(commands.choices)


def _up_to(most: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not 0 <= float(text) <= most:
            raise argparse.ArgumentTypeError(f"'{text}' must be from 0 to {most:g}")
        return float(text)

    return number


def _ending_in(*suffixes: str) -> Callable[[str], Path]:
    def checked(text: str) -> Path:
        if Path(text).suffix.lower() not in suffixes:
            choices = " or ".join(filter(None, [", ".join(suffixes[:-1]), suffixes[-1]]))
            raise argparse.ArgumentTypeError(f"'{text}' must end in {choices}")
        return Path(text)

    return checked
