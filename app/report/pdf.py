"""Writes a report as a PDF, with the same figure widgets that the window uses."""

import errno
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QMarginsF, QRectF, Qt
from PySide6.QtGui import QPageLayout, QPageSize, QPainter, QPdfWriter
from PySide6.QtWidgets import QApplication

from ...engine.core.progress import Progress, no_progress
from ...engine.core.version import VERSION
from ...engine.outputs.report import Block, Text
from ...engine.storage.holds import patiently
from ...engine.storage.output_files import replacing
from ...widgets.basics import theme
from ..application import new_application
from .layout import Layout
from .sheets import HEIGHT, WIDTH

_DOTS_TO_THE_INCH = 288
_MARGIN = 45
_LEAST_LAST_PAGE, _LOWER_FIGURES = 0.4, 0.85
"""A last page that is less full than this is saved, if figures this much lower will do it."""


def write_report(blocks: Sequence[Block], path: Path, progress: Progress = no_progress) -> None:
    """Call it on the GUI thread, if there is one. It needs no display."""
    _start_qt()
    title = next(block.text for block in blocks if isinstance(block, Text))
    with replacing(path) as draft:
        writer = QPdfWriter(str(draft))
        writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
        writer.setPageMargins(QMarginsF(_MARGIN, _MARGIN, _MARGIN, 20), QPageLayout.Unit.Point)
        writer.setResolution(_DOTS_TO_THE_INCH)
        writer.setTitle(title)
        writer.setCreator(f"Tidewright {VERSION}")
        layout = _laid_out(blocks, writer, 1.0)
        if layout.y < _LEAST_LAST_PAGE * HEIGHT:
            tighter = _laid_out(blocks, writer, _LOWER_FIGURES)
            layout = tighter if len(tighter.pages) < len(layout.pages) else layout
        painter = QPainter()
        if not painter.begin(writer):
            raise OSError(errno.EIO, "the file could not be opened")
        try:
            _paint(layout, painter, writer, title, progress)
        finally:
            painter.end()
        # Qt does not report a failed write.
        with patiently(lambda: draft.open("rb"), draft, writing=False) as written:
            written.seek(max(0, draft.stat().st_size - 16))
            if b"%%EOF" not in written.read():
                raise OSError(errno.ENOSPC, "the file was cut short")


def _laid_out(blocks: Sequence[Block], writer: QPdfWriter, figure_height: float) -> Layout:
    # The contents take the same room whatever their page numbers, so two passes settle them.
    chapters = [(b.text, 0) for b in blocks if isinstance(b, Text) and b.style == "chapter"]
    for _ in range(2):
        layout = Layout(writer, _DOTS_TO_THE_INCH / 72, chapters)
        layout.figure_height = figure_height
        chapters = layout.flow(blocks).chapters
    return layout


def _paint(
    layout: Layout, painter: QPainter, writer: QPdfWriter, title: str, progress: Progress
) -> None:
    foot, count = QRectF(0, HEIGHT + 14, WIDTH, 12), len(layout.pages)
    for number, marks in enumerate(layout.pages, 1):
        if number > 1:
            writer.newPage()
        for mark in marks:
            mark(painter)
            progress((number - 1) / count)
        layout.text_mark(title[:90], "label", foot)(painter)
        right = Qt.AlignmentFlag.AlignRight.value
        layout.text_mark(f"{number} of {count}", "label", foot, right)(painter)


def _start_qt() -> None:
    if QApplication.instance() is None:
        # Elsewhere the native platform needs no screen, and only it knows the system's fonts.
        if sys.platform.startswith("linux"):
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        new_application()
        theme.apply_theme("light")
