"""The PyInstaller spec for every system. make_installer.py passes it the folder to work in."""

import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files

sys.path.insert(0, SPECPATH)
import contents
import notices
from building import VERSION

sys.path.pop(0)

work = Path(sys.argv[1])
source = work / "source"
icon = str(work / "icons" / ("tidewright.icns" if sys.platform == "darwin" else "tidewright.ico"))

found = Analysis(
    [str(Path(SPECPATH, "start.py"))],
    pathex=[str(source)],
    hiddenimports=contents.own_modules(source),
    datas=contents.own_data(source)
    + [file for package in contents.DATA_PACKAGES for file in collect_data_files(package)],
    excludes=list(contents.UNUSED_MODULES),
)
files = [entry for entry in found.binaries + found.datas if contents.ships(*entry[:2])]
notice = work / notices.FILE_NAME
origins = [origin for _, origin, _ in files + found.pure + found.scripts if origin]
notice.write_text(notices.notices(origins), "utf-8")
files.append((notice.name, str(notice), "DATA"))
modules = PYZ(found.pure)


def windows_details(name):
    """What Explorer's "Open with" and the Task Manager call the program."""
    from PyInstaller.utils.win32 import versioninfo as info

    numbers = (*map(int, VERSION.split(".")), 0)
    facts = {"FileDescription": "Tidewright", "ProductName": "Tidewright"}
    facts |= {"FileVersion": VERSION, "ProductVersion": VERSION, "OriginalFilename": f"{name}.exe"}
    table = info.StringTable("040904B0", [info.StringStruct(*fact) for fact in facts.items()])
    language = info.VarFileInfo([info.VarStruct("Translation", [0x0409, 0x04B0])])
    return info.VSVersionInfo(
        info.FixedFileInfo(numbers, numbers), [info.StringFileInfo([table]), language]
    )


def program(name, console):
    return EXE(
        modules,
        found.scripts,
        [("X utf8", None, "OPTION")],  # a Windows code page would turn symbols into "?"
        exclude_binaries=True,
        name=name,
        console=console,
        icon=None if sys.platform == "linux" else icon,
        version=windows_details(name) if sys.platform == "win32" else None,
        upx=False,
    )


# Only on Windows can one program not serve both a terminal and a double-click.
programs = [program("tidewright", console=sys.platform != "darwin")]
if sys.platform == "win32":
    programs.append(program("tidewright-window", console=False))
folder = COLLECT(*programs, files, name="tidewright", upx=False)

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="Tidewright.app",
        icon=icon,
        version=VERSION,
        bundle_identifier="tidewright.Tidewright",
        info_plist={
            "CFBundleDisplayName": "Tidewright",
            "LSMinimumSystemVersion": "14.0",  # pyproj's wheels for Apple silicon need it
            "NSHighResolutionCapable": True,
        },
    )
