"""Checks an installer, or an installed program, by doing a day's work with it.

Run it with the Python of .venv; on Linux, under xvfb-run. It leaves screenshots and a report
to look at.
"""

import argparse
import csv
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pypdf
from building import BUILD, ROOT, VERSION, output_of, run
from installed import Program, expect, installed
from PIL import Image
from PySide6.QtGui import QGuiApplication
from tidewright.engine.analyses.registry import ANALYSES
from tidewright.engine.simulate.pd0 import Pd0Setup, Pings, write_pd0

# The M2 major axis of PP_FS3_2012_ADCP.csv by UTide, in m/s. The simulated table has the same.
_M2 = 2.694
_MOST_SECONDS = 900
_ON_X11 = sys.platform == "linux"


class Trial:
    def __init__(self, program: Program, out: Path) -> None:
        self.program, self.out = program, out
        # A name that no Windows code page can spell.
        self.project = out / "Sjø 潮.tide"

    def command(self, *arguments: str | Path, status: int = 0) -> str:
        print("+ tidewright", *(ascii(str(word))[1:-1] for word in arguments), flush=True)
        with self.program.start(self.out, *arguments) as process:
            try:
                said = "".join(process.communicate(timeout=_MOST_SECONDS))
            finally:
                process.kill()
        with (self.out / "output.txt").open("a", encoding="utf-8") as log:
            log.write(said)
        expect(process.returncode == status, f"exit code {process.returncode}: {said[-2000:]}")
        expect("Traceback" not in said and "Warning:" not in said, said[-2000:])
        return said

    def check_files(self) -> None:
        expect(VERSION in self.command("--version"), "this is another version")
        listed = self.command("run", "--help")
        expect(all(name in listed for name in ANALYSES), "an analysis is missing")
        folder = self.program.path.resolve().parent
        inside = folder.parent / "Resources" if sys.platform == "darwin" else folder / "_internal"
        notices = (inside / "THIRD-PARTY-NOTICES.txt").read_text("utf-8")
        expect("GNU LESSER GENERAL PUBLIC" in notices and "numpy" in notices, "a notice is missing")
        for name in "ppigrf/IGRF14.shc", "tidewright/docs/README.md":  # only the window reads them
            expect((inside / name).is_file(), f"{name} is missing")

    def check_analysis(self, profile: Path, table: Path) -> None:
        sheet = self.out / "currents.xlsx"
        _copy_to_workbook(table, sheet)
        for name, file in ("PD0", profile), ("CSV", table), ("xlsx", sheet):
            self.command("import", self.project, file, "--name", name, "--set", "latitude=44.4")
        for name in "CSV", "xlsx":  # the second writes over the first
            result = self.out / "harmonics.nc"
            said = self.command("run", self.project, "harmonics", name, "--out", result)
            expect("°" in said, "the output has lost its symbols")
            with h5py.File(result) as stored:
                row = list(stored["constituent"].asstr()).index("M2")
                major = stored["major"][row].item()
            expect(abs(major - _M2) < 0.005, f"M2 from {name} is {major} m/s, not {_M2}")
        self.command("run", self.project, "prediction", "CSV", "--set", "time_zone=America/Halifax")
        for suffix in ".nc", ".mat":
            self.command("export", self.project, "PD0", self.out / f"profile{suffix}")
        with h5py.File(self.out / "profile.nc") as exported:
            expect(np.isfinite(exported["east"]).any(), "the export holds no currents")
        # A Windows prompt leaves a wildcard to the program.
        exported = "prof*.nc" if self.program.path.suffix == ".exe" else "profile.nc"
        self.command("import", self.project, self.out / exported, "--name", "netCDF")
        self.command("verify", self.project)

    def check_maps(self) -> None:
        """Pillow finds its formats by name, and PROJ its database, so a build may lack either."""
        Image.new("RGB", (9, 9)).save(self.out / "chart.tif", compression="tiff_lzw")
        (self.out / "chart.tfw").write_text("10\n0\n0\n-10\n250000\n4920000\n")
        adding = "--add", self.out / "chart.tif", "--crs", "32620"
        expect("UTM zone 20N" in self.command("background", self.project, *adding), "no chart")

    def check_report(self) -> None:
        example, report = self.out / "example.tide", self.out / "report.pdf"
        self.command("demo", example)
        self.command("report", example, report)
        pages = pypdf.PdfReader(report).pages
        texts = [page.extract_text().split() for page in pages]
        expect(all(texts) and any("M2" in words for words in texts), "the report lacks its text")
        expect(any(page.images for page in pages), "the report lacks its figures")

    def check_window(self) -> None:
        holder = self.project.with_name(f".{self.project.name}-holder")
        change = ("qc", self.project, "CSV", "--set", "flood_direction=10")
        with self.program.windowed.start(self.out, self.project) as window:
            try:
                _wait_for(holder.exists, window, "the window did not open the project")
                said = self.command(*change, status=1)
                expect("open in another" in said, f"the project was not locked: {said}")
                self._screenshot("window.png")
                if _ON_X11:
                    run("xdotool", "windowfocus", _windows_titled(" Tidewright$")[0], "sleep", "1")
                    run("xdotool", "key", "F1")
                    _wait_for(lambda: _windows_titled("Tidewright manual"), window, "F1 failed")
                    self._screenshot("manual.png")
                expect(window.poll() is None, "the window closed by itself")
            finally:
                window.kill()
            said = "".join(window.communicate())
        expect("Traceback" not in said, said)
        expect(not any(self.out.rglob("errors.log")), "the window logged an error")
        self.command(*change)  # a crash must not leave the project locked

    def _screenshot(self, name: str) -> None:
        time.sleep(8)  # plots are drawn in the background
        application = QGuiApplication.instance() or QGuiApplication([])
        application.primaryScreen().grabWindow(0).save(str(self.out / name))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", type=Path, help="an installer, or the installed `tidewright`")
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data")
    args = parser.parse_args()
    if _ON_X11 and not (os.environ.get("DISPLAY") and shutil.which("xdotool")):
        parser.error("install xdotool and xvfb, and run this under xvfb-run")
    out = BUILD / f"trial-{args.target.suffix[1:] or 'program'}"
    shutil.rmtree(out, ignore_errors=True)
    out.mkdir(parents=True)
    inputs = _inputs(args.data.resolve(), out)
    with installed(args.target.absolute()) as program:
        trial = Trial(program, out)
        trial.check_files()
        trial.check_analysis(*inputs)
        trial.check_maps()
        trial.check_window()
        trial.check_report()
    print(f"Passed. Look at the screenshots and the report in {out}.")


def _inputs(data: Path, out: Path) -> tuple[Path, Path]:
    if data.is_dir():
        return data / "rdi/9991wh000.000", data / "currents/PP_FS3_2012_ADCP.csv"
    print(f"There are no real files in {data}, so these are simulated.")
    minutes = np.arange(0, 30 * 1440, 10)
    times = np.datetime64("2025-01-01", "ms") + minutes.astype("timedelta64[m]")
    # 0.963 is M2's nodal factor in January 2025.
    north = 0.963 * _M2 * np.cos(2 * np.pi * minutes / (60 * 12.4206012))
    rows = "".join(f"{time},0,{v:.4f}\n" for time, v in zip(times, north, strict=True))
    (out / "currents.csv").write_text(f"time,u,v\n{rows}")
    flow = np.multiply.outer(north[:500], np.tile([0, 1, 0], (8, 1)))
    write_pd0(out / "profile.000", Pd0Setup(), Pings(times[:500], flow, heading=40.0))
    return out / "profile.000", out / "currents.csv"


def _copy_to_workbook(table: Path, sheet: Path) -> None:
    heading, *rows = csv.reader(table.read_text().splitlines())
    book = openpyxl.Workbook()
    book.active.append(heading)
    for when, *values in rows:
        book.active.append([np.datetime64(when, "s").item(), *map(float, values)])
    book.save(sheet)


def _windows_titled(pattern: str) -> list[str]:
    try:
        return output_of("xdotool", "search", "--onlyvisible", "--name", pattern).split()
    except subprocess.CalledProcessError:
        return []


def _wait_for(happened: Callable[[], object], window: subprocess.Popen, complaint: str) -> None:
    deadline = time.monotonic() + 180
    while not happened():
        if window.poll() is not None:
            expect(False, f"{complaint}: {window.communicate()[1]}")
        expect(time.monotonic() < deadline, complaint)
        time.sleep(0.5)


if __name__ == "__main__":
    main()
