"""Keeps the second half of a double click off whatever the first half opened."""

from PySide6.QtCore import QEvent, QObject, QPointF, QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication, QWidget

_CLICKS = (
    QEvent.Type.MouseButtonPress,
    QEvent.Type.MouseButtonDblClick,
    QEvent.Type.MouseButtonRelease,
)
_LONGEST_WATCH_MS = 3000


class SecondClickGuard(QObject):
    """For a widget that one click replaces by another."""

    def __init__(self, widget: QWidget) -> None:
        super().__init__(widget)
        self._widget, self._place, self._until = widget, QPointF(), 0
        self._timer = QTimer(self, singleShot=True, interval=_LONGEST_WATCH_MS)
        self._timer.timeout.connect(lambda: _application().removeEventFilter(self))
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() not in _CLICKS or not isinstance(event, QMouseEvent):
            return False
        if self._widget.isVisible():
            if watched is self._widget and event.type() == QEvent.Type.MouseButtonRelease:
                self._place = event.globalPosition()
                # By the events' own times: the second waits while the first is acted on.
                self._until = event.timestamp() + QApplication.doubleClickInterval()
                _application().installEventFilter(self)
                QTimer.singleShot(0, self, self._timer.start)
            return False
        moved = (event.globalPosition() - self._place).manhattanLength()
        return event.timestamp() <= self._until and moved <= QApplication.startDragDistance()


def _application() -> QObject:
    application = QApplication.instance()
    assert application is not None
    return application
