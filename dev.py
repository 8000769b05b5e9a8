"""Set up, run and test Tidewright from a checkout. Each command first installs what is missing.

python3 dev.py run [ARGUMENT...]    open the app, or pass the arguments to `tidewright`
python3 dev.py test [ARGUMENT...]   run ruff, mypy, import-linter and pytest with the arguments
python3 dev.py test-oldest [ARG...] run pytest with the oldest packages that pyproject.toml allows
python3 dev.py test-wine [ARG...]   on Linux, run the storage tests in a Windows Python under wine
python3 dev.py bench [NAME...]      print the benchmarks against their targets
python3 dev.py docs [SCRIPT]        write the manual's generated pages; or `screenshots`, `commands`
python3 dev.py package [--windows]  build this system's installer, or that of Windows, into dist/
python3 dev.py setup                only install, into .venv
"""

import sys

# An old Python must get as far as this message, so the file avoids syntax newer than 3.6.
if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(
        f"Tidewright needs Python 3.11 or later, and this is {sys.version.split()[0]}. "
        "Install a newer Python and run dev.py with it."
    )

import ctypes
import hashlib
import importlib.util
import os
import shutil
import subprocess
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import IO

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SOURCE_FOLDERS = ("app", "engine", "resources", "widgets")
UNFINISHED = "unfinished"
DOCS_SCRIPTS = ([], ["screenshots"], ["commands"])

# What Qt loads from a Linux system, and the Debian or Ubuntu package that holds it.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")
THREAD_LIMITS = (
    "MKL_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
MEMORY_FOLDER = Path("/dev/shm")
TEST_BYTES = 4 << 30  # Room for all that the tests write, with plenty to spare.
# Linux would otherwise take back each large array's pages, and clear new ones for the next.
KEEP_FREED_MEMORY = f"glibc.malloc.mmap_threshold={32 << 20}:glibc.malloc.trim_threshold={1 << 30}"


def main(arguments: list[str]) -> int:
    command, rest = (arguments or [""])[0], arguments[1:]
    if command in ("-h", "--help"):
        print(__doc__)
        return 0
    if command == "package":
        return in_own_environment("make_installer.py", rest)
    if command in ("test-oldest", "test-wine"):
        return in_own_environment("other_environments.py", [command.split("-")[1], *rest])
    is_wrong = (command == "setup" and rest) or (command == "docs" and rest not in DOCS_SCRIPTS)
    if command not in ("run", "test", "bench", "docs", "setup") or is_wrong:
        say(__doc__)
        return 2
    install_python_packages()
    if sys.platform == "linux":
        install_system_packages()
    if command == "setup":
        say("Tidewright is set up in .venv.")
        return 0
    if command == "bench":
        return python("tests/benchmarks/run.py", *rest)
    if command == "docs":
        return python(f"tests/manual/{rest[0] if rest else 'write_reference'}.py")
    return run(rest) if command == "run" else test(rest)


def run(arguments: list[str]) -> int:
    if arguments or has_display():
        return call([program("tidewright"), *arguments])
    say("There is no display for the window, so here are the simulated example campaign's results.")
    with tempfile.TemporaryDirectory() as folder:
        return call([program("tidewright"), "demo", Path(folder, "example.tide")])


def in_own_environment(script: str, arguments: list[str]) -> int:
    """Run a script that leaves .venv alone, so that no test tool gets into an installer."""
    if sys.platform == "linux":
        install_system_packages()
    return call([sys.executable, ROOT / "packaging" / script, *arguments])


def has_display() -> bool:
    if sys.platform in ("win32", "darwin"):
        return True
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def test(arguments: list[str]) -> int:
    """Run every check, even after one fails, so that one run shows all that is wrong."""
    lint_imports = "from importlinter.cli import lint_imports_command as main; main()"
    with ThreadPoolExecutor(1) as beside, tempfile.TemporaryFile("w+", errors="replace") as log:
        # mypy keeps one core busy for long in a fresh clone, so the rest do not wait for it.
        types = beside.submit(check_types, log)

        def report_types() -> int:
            status = types.result()
            log.seek(0)
            print(log.read(), end="", flush=True)
            return status

        checks = {
            "ruff check": lambda: python("-m", "ruff", "check"),
            "ruff format": lambda: python("-m", "ruff", "format", "--check"),
            "import-linter": lambda: python("-c", lint_imports, "--no-logo"),
            "pytest": lambda: run_pytest(arguments),
            "mypy": report_types,
        }
        failed = []
        for name, check in checks.items():
            say(f"\n== {name}")
            if check() != 0:
                failed.append(name)
    say(f"\nFailed: {', '.join(failed)}." if failed else "\nAll checks passed.")
    return 1 if failed else 0


def run_pytest(arguments: list[str]) -> int:
    # The test processes fill the cores already.
    variables = dict.fromkeys(THREAD_LIMITS, "1")
    # Or else each process that a test starts would compile the source again.
    variables["PYTHONDONTWRITEBYTECODE"] = ""
    variables["GLIBC_TUNABLES"] = KEEP_FREED_MEMORY
    parallel = "-n", "auto", "--dist", "worksteal"
    with tempfile.TemporaryDirectory(dir=folder_in_memory(), ignore_cleanup_errors=True) as scratch:
        Path(scratch).chmod(0o711)  # Root tests read-only files as another user, who must get in.
        variables["TMPDIR"] = scratch
        return python("-m", "pytest", *parallel, *arguments, variables=variables)


def folder_in_memory() -> Path | None:
    """Where a test's files can go so that no save waits for the disk, if there is such a place."""
    usable = os.access(MEMORY_FOLDER, os.W_OK)
    return MEMORY_FOLDER if usable and shutil.disk_usage(MEMORY_FOLDER).free > TEST_BYTES else None


def check_types(log: IO[str]) -> int:
    """mypy must find the source under its installed name, `tidewright`.

    It gets a copy, as making a link needs special rights on Windows.
    """
    with tempfile.TemporaryDirectory() as scratch:
        command = [program("python"), "-P", "-m", "mypy", "--config-file", ROOT / "pyproject.toml"]
        command += ["--cache-dir", ROOT / ".mypy_cache"]
        for folder in SOURCE_FOLDERS:
            copy = Path(scratch, "tidewright", folder)
            shutil.copytree(ROOT / folder, copy, ignore=shutil.ignore_patterns("__pycache__"))
            command += ["-p", f"tidewright.{folder}"]
        return call(command, folder=scratch, variables={"MYPYPATH": scratch}, log=log)


def install_python_packages() -> None:
    stamp = VENV / "tidewright-installed"
    state = stamp.read_text(errors="replace") if stamp.is_file() else ""
    if state == fingerprint() and program("python").exists() and program("tidewright").exists():
        return
    if not venv_works():
        make_venv()
        state = ""
    say("Installing Tidewright's packages into .venv. The first time takes a few minutes.")
    stamp.write_text(UNFINISHED)
    command = [program("python"), "-P", "-m", "pip", "install", "--disable-pip-version-check"]
    command += ["--prefer-binary", "--constraint", "packaging/constraints.txt", "-e", ".[dev]"]
    if state == UNFINISHED:  # A package may be half there, though pip counts it as installed.
        command.append("--ignore-installed")
    if call(command, folder=ROOT, aside=True) != 0:
        sys.exit("Installing failed, as pip says above. It needs a network; then run dev.py again.")
    stamp.write_text(fingerprint())


def fingerprint() -> str:
    """It changes with anything that calls for installing again."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    pins = (ROOT / "packaging" / "constraints.txt").read_text(encoding="utf-8")
    inputs = (
        ROOT,
        pins,
        project["build-system"],
        project["project"],
        project["tool"]["setuptools"],
    )
    return hashlib.sha256(repr(inputs).encode()).hexdigest()


def venv_works() -> bool:
    probe = "import sys, pip.__main__; sys.exit(sys.prefix == sys.base_prefix)"
    try:
        done = subprocess.run([program("python"), "-P", "-c", probe], capture_output=True)
    except OSError:
        return False
    return done.returncode == 0


def make_venv() -> None:
    if not all(map(importlib.util.find_spec, ("venv", "ensurepip"))):
        sys.exit(
            "This Python lacks its venv module. On Debian or Ubuntu: "
            f"sudo apt-get install python3.{sys.version_info.minor}-venv"
        )
    say("Making .venv.")
    # Not sys.executable alone: that may be the Python of the very .venv that is to be cleared.
    base = getattr(sys, "_base_executable", sys.executable)
    if call([base, "-P", "-m", "venv", "--clear", VENV], aside=True) != 0:
        sys.exit(f"Could not make {VENV}. Check that its folder is writable and the disk has room.")


def install_system_packages() -> None:
    """Only the window needs them, so a failure here stops nothing."""
    missing = missing_system_packages()
    if missing and os.geteuid() == 0 and shutil.which("apt-get"):
        say("Installing system packages that Qt needs: " + " ".join(missing))
        quiet = {"DEBIAN_FRONTEND": "noninteractive"}
        for step in ["update"], ["install", "-y", "--no-install-recommends", *missing]:
            call(["apt-get", "-qq", *step], variables=quiet, aside=True)
        missing = missing_system_packages()
    if missing:
        say("The window needs system packages that are missing. On Debian or Ubuntu:")
        say("    sudo apt-get install " + " ".join(missing))


def missing_system_packages() -> list[str]:
    missing = []
    for library, package in QT_LIBRARIES.items():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing.append(package)
    folders = [Path(folder).expanduser() for folder in FONT_FOLDERS]
    if not any(any(folder.rglob("*.[ot]t[fc]")) for folder in folders):
        missing.append("fonts-dejavu-core")
    return missing


def program(name: str) -> Path:
    return VENV / "Scripts" / f"{name}.exe" if sys.platform == "win32" else VENV / "bin" / name


def python(*arguments: str, variables: dict[str, str] | None = None) -> int:
    # -P keeps the checkout's folders from being imported under their bare names.
    return call([program("python"), "-P", *arguments], folder=ROOT, variables=variables)


def call(
    command: list,
    folder: Path | str | None = None,
    variables: dict[str, str] | None = None,
    aside: bool = False,
    log: IO[str] | None = None,
) -> int:
    """Run a command. `aside` sends its output to standard error, away from any results.

    A `log` takes its output and its errors instead.
    """
    environment = {**os.environ, **(variables or {})}
    words, output = list(map(str, command)), sys.stderr if aside else log
    return subprocess.call(words, cwd=folder, env=environment, stdout=output, stderr=log)


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
