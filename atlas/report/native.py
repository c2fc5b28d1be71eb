"""The native libraries behind the PDF: whether Pango is there, and which fonts it finds. Light to import."""

import ctypes
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ctypes import POINTER, byref, c_char_p, c_int, c_uint32, c_void_p
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

MSYS2 = r"C:\msys64\ucrt64\bin"
PANGO_ADVICE = {
    "win32": (
        "Install MSYS2 from https://www.msys2.org, and run in its UCRT64 shell:",
        "pacman -S mingw-w64-ucrt-x86_64-pango",
        f"If the libraries are then not in {MSYS2}, set WEASYPRINT_DLL_DIRECTORIES to their folder.",
    ),
    "darwin": (
        "brew install pango",
        "On Apple Silicon also: export DYLD_FALLBACK_LIBRARY_PATH=/opt/homebrew/lib",
    ),
    "linux": (
        "Debian, Ubuntu:  sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
        "Fedora:          sudo dnf install pango",
    ),
}


def pango_advice() -> str:
    lines = PANGO_ADVICE.get(sys.platform, PANGO_ADVICE["linux"])
    return "\n  ".join(
        ("No PDF is written, because the Pango library is missing. Install it, and build again:", *lines)
    )


def _library(name: str, version: int) -> Any:
    """Looks where WeasyPrint does. None if it is not found."""
    names = [f"lib{name}.so.{version}", f"lib{name}.{version}.dylib"]
    if sys.platform == "win32":
        usual = rf"{MSYS2};C:\msys64\mingw64\bin;C:\Program Files\GTK3-Runtime Win64\bin"
        folders = os.environ.get("WEASYPRINT_DLL_DIRECTORIES", usual).split(";")
        names = [str(PureWindowsPath(folder, f"lib{name}-{version}.dll")) for folder in folders]
    elif sys.platform == "darwin":
        names = [folder + names[1] for folder in ("", "/usr/local/lib/")]
    for each in names:
        with suppress(OSError):
            return ctypes.CDLL(each)
    return None


def has_pango() -> bool:
    """The usual names answer at once. WeasyPrint knows more of them, but takes seconds to import."""
    if _library("pangoft2-1.0", 0):
        return True
    return subprocess.run([sys.executable, "-c", "import weasyprint"], capture_output=True).returncode == 0


class _FontSet(ctypes.Structure):
    _fields_ = (("count", c_int), ("room", c_int), ("patterns", POINTER(c_void_p)))


class SystemFonts(NamedTuple):
    files: list[str]
    absent: set[str]  # those of the letters asked for that no font has


@contextmanager
def _patterns(fontconfig: Any) -> Iterator[list[c_void_p]]:
    fontconfig.FcInitLoadConfigAndFonts.restype, fontconfig.FcConfigGetFonts.restype = c_void_p, POINTER(_FontSet)
    config = c_void_p(fontconfig.FcInitLoadConfigAndFonts())
    fonts = fontconfig.FcConfigGetFonts(config, 0) if config else None
    try:
        yield list(map(c_void_p, fonts.contents.patterns[: fonts.contents.count])) if fonts else []
    finally:
        if config:
            fontconfig.FcConfigDestroy(config)


def system_fonts(letters: set[str]) -> SystemFonts:
    """Asks Fontconfig, as Pango does. Where there is none, nothing is known to be absent."""
    if not (fontconfig := _library("fontconfig", 1)):
        return SystemFonts([], set())
    found = SystemFonts([], set(letters))
    with _patterns(fontconfig) as patterns:
        for pattern in patterns:
            file, charset = c_char_p(), c_void_p()
            fontconfig.FcPatternGetString(pattern, b"file", 0, byref(file))
            fontconfig.FcPatternGetCharSet(pattern, b"charset", 0, byref(charset))
            found.files.append((file.value or b"").decode(errors="replace"))
            found.absent.difference_update(c for c in letters if fontconfig.FcCharSetHasChar(charset, c_uint32(ord(c))))
    return found
