"""A bar of budget: what is spent, what the next run would add, and the limit."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QBrush, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from dpsc_gui.state.wording import amount
from dpsc_gui.theme import colour

_BAR = 9


class Gauge(QWidget):
    """It only draws: the core decides whether a run fits."""

    def __init__(self, symbol: str) -> None:
        super().__init__()
        self._symbol, self._shares, self._over = symbol, (0.0, 0.0), False
        self.text = self.coming = ""
        self.setAccessibleName(f"{symbol} spent")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def show_amounts(
        self, spent: float, coming: float, limit: float | None, *, over: bool = False
    ) -> None:
        whole = (1.5 * (spent + coming) if limit is None else limit) or 1e-300
        self._shares = min(spent / whole, 1), min((spent + coming) / whole, 1)
        self._over = over
        self.text = f"{self._symbol}  {amount(spent)} "
        self.text += "spent" if limit is None else f"of {amount(limit)}"
        self.coming = f"next +{amount(coming)}" if coming else ""
        self.setAccessibleDescription(f"{self.text}. {self.coming}")
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(200, self.fontMetrics().height() + _BAR + 3)

    def paintEvent(self, event: QPaintEvent) -> None:
        painter, area, metrics = QPainter(self), QRectF(self.rect()), self.fontMetrics()
        role = "problem" if self._over else "accent"
        painter.setPen(colour("ink"))
        painter.drawText(area, Qt.AlignmentFlag.AlignLeft, self.text)
        if metrics.horizontalAdvance(f"{self.text}  {self.coming}") < area.width():
            painter.setPen(colour(role if self._over else "faint"))
            painter.drawText(area, Qt.AlignmentFlag.AlignRight, self.coming)
        spent, through = (share * area.width() for share in self._shares)
        top = area.bottom() - _BAR - 1
        painter.fillRect(QRectF(0, top, area.width(), _BAR), colour("line"))
        coming = QRectF(spent, top, through - spent, _BAR)
        painter.fillRect(coming, colour(role, 0.25))
        painter.fillRect(coming, QBrush(colour(role), Qt.BrushStyle.BDiagPattern))
        painter.fillRect(QRectF(0, top, spent, _BAR), colour("accent"))
        painter.end()
