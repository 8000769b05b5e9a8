"""The foot of the window: the cursor's read-out, and the job that is running."""

from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QLabel, QProgressBar, QSizePolicy, QStatusBar, QToolButton, QWidget

from ..basics.icons import icon
from ..basics.labels import set_tooltip


class JobBar(QStatusBar):
    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.setSizeGripEnabled(False)
        self.readout = QLabel(textFormat=Qt.TextFormat.PlainText, indent=6)
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.title = QLabel(textFormat=Qt.TextFormat.PlainText)
        self.title.setMaximumWidth(400)
        self.progress = QProgressBar(maximum=1000, textVisible=False)
        self.progress.setFixedSize(160, 10)
        self.cancel = QToolButton(self)
        self.cancel.setText("Cancel")
        self.cancel.setIcon(icon("cancel"))
        self.cancel.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        set_tooltip(self.cancel, "Stop this job. The project stays as it was.")
        self.open = QToolButton()
        self.open.setIcon(icon("open"))
        self.open.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.open.clicked.connect(self._open)
        self._to_open = Path()
        self.setFixedHeight(self.cancel.sizeHint().height() + 4)
        self.addWidget(self.readout, 1)
        for widget in self.open, self.title, self.progress, self.cancel:
            self.addPermanentWidget(widget)
        self.open.hide()
        self.show_job("", 0, can_cancel=False)

    def show_written(self, path: Path) -> None:
        """Offer to open a report, or the folder of anything else: opening a script may run it."""
        is_report = path.suffix.lower() == ".pdf"
        self._to_open = path if is_report else path.parent
        self.readout.setText(f"Wrote {path}")
        self.open.setText("Open the report" if is_report else "Open the folder")
        set_tooltip(self.open, str(self._to_open))
        self.open.show()

    def show_job(self, title: str, share: float, *, can_cancel: bool) -> None:
        """An empty title means that nothing is running."""
        self.title.setText(title)
        self.progress.setValue(round(1000 * share))
        self.title.setVisible(bool(title))
        self.progress.setVisible(bool(title))
        self.cancel.setVisible(can_cancel)

    def _open(self) -> None:
        self.open.hide()
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(self._to_open.absolute())):
            self.readout.setText(f"No program on this computer opens {self._to_open}")
