"""Every column as a card with a small picture. Only the cards in sight are painted."""

from collections.abc import Sequence
from html import escape
from typing import Any

from PySide6.QtCore import (
    QAbstractListModel,
    QEvent,
    QModelIndex,
    QPersistentModelIndex,
    QPoint,
    QRect,
    QRectF,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QFont, QFontMetrics, QHelpEvent, QKeyEvent, QPainter, QResizeEvent
from PySide6.QtWidgets import (
    QFrame,
    QListView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QToolTip,
)

from dpsc_gui.plots.shapes import pen
from dpsc_gui.plots.thumbnails import Thumbnail
from dpsc_gui.theme import colour

TONES = {"good": "free", "fair": "caution", "poor": "problem"}
"""The theme's role for each grade."""

_LEAST_WIDTH, _PICTURE, _GAP, _PADDING = 215, 46, 3, 7
_EXTRA = 35
"""The width for each of the two bars beside the picture, which must hold its caption."""
_ELIDE = Qt.TextElideMode.ElideRight
_ALIGN = Qt.AlignmentFlag
_SPOKEN = Qt.ItemDataRole.AccessibleTextRole
Index = QModelIndex | QPersistentModelIndex


class Gallery(QListView):
    """A click, or Enter, opens a column."""

    opened = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self._cards = _Cards(self)
        self._painter = _CardPainter(self)
        self.setModel(self._cards)
        self.setItemDelegate(self._painter)
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setUniformItemSizes(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumSize(_LEAST_WIDTH, 60)
        self.setAccessibleName("Every column")
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        self.clicked.connect(self._open)

    @property
    def cards(self) -> Sequence[Thumbnail]:
        return self._cards.cards

    def show_cards(self, cards: Sequence[Thumbnail]) -> None:
        self._cards.beginResetModel()
        self._cards.cards = cards
        self._cards.endResetModel()
        self._painter.note_lines = 2 if any(card.grade for card in cards) else 1
        self._fit()
        self.scrollToTop()

    def bring_up(self, name: str) -> None:
        """Scroll to a column."""
        for place, card in enumerate(self.cards):
            if card.name == name:
                self.setCurrentIndex(self._cards.index(place))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()
        super().resizeEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self._open(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            lines = map(escape, self.reading(event.pos()).splitlines())
            text = "<br>".join(lines)
            QToolTip.showText(event.globalPos(), text and f"<p>{text}</p>", self)
            return True
        return super().viewportEvent(event)

    def reading(self, at: QPoint) -> str:
        """Say what the bar under a point holds, or else all that is known of its column."""
        if not (index := self.indexAt(at)).isValid():
            return ""
        card = self.cards[index.row()]
        slots = self._painter.slots(self.visualRect(index), card)
        bars = (text for slot, text in zip(slots, card.readings, strict=True) if slot.contains(at))
        return next(bars, _described(card))

    def _fit(self) -> None:
        # Room is left for a scroll bar, whose coming and going would otherwise reflow the cards.
        room = self.width() - self.verticalScrollBar().sizeHint().width() - 3
        self._painter.width = room // max(room // _LEAST_WIDTH, 1)
        self.setGridSize(self._painter.size())
        self.verticalScrollBar().setSingleStep(self._painter.size().height() // 4)

    def _open(self, index: QModelIndex) -> None:
        if index.isValid():
            self.opened.emit(self.cards[index.row()].at)


class _Cards(QAbstractListModel):
    cards: Sequence[Thumbnail] = ()

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else len(self.cards)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.DisplayRole:
            return self.cards[index.row()].name
        return _described(self.cards[index.row()]) if role == _SPOKEN else None


class _CardPainter(QStyledItemDelegate):
    def __init__(self, gallery: Gallery) -> None:
        super().__init__(gallery)
        self.width, self.note_lines, self._gallery = _LEAST_WIDTH, 1, gallery
        self._bold, self._small = QFont(gallery.font()), QFont(gallery.font())
        self._bold.setBold(True)
        self._small.setPointSizeF(max(self._small.pointSizeF() - 1, 7.5))
        self._title, self._line = (QFontMetrics(f).height() for f in (self._bold, self._small))

    def size(self) -> QSize:
        text = self._title + 4 + (1 + self.note_lines) * self._line
        return QSize(self.width, text + _PICTURE + 2 * (_GAP + _PADDING) - 3)

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self.size()

    def slots(self, cell: QRect, card: Thumbnail) -> list[QRectF]:
        """Return the room of each bar."""
        inner, bins = self._inner(cell), len(card.readings) - 2
        top, width = inner.top() + self._title + 4, (inner.width() - 2 * _EXTRA - 4) / bins
        slots = [QRectF(inner.left() + at * width, top, width, _PICTURE) for at in range(bins)]
        return slots + [QRectF(inner.right() - at * _EXTRA, top, _EXTRA, _PICTURE) for at in (2, 1)]

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        card, cell = self._gallery.cards[index.row()], option.rect
        chosen = option.state & (QStyle.StateFlag.State_Selected | QStyle.StateFlag.State_HasFocus)
        painter.save()
        painter.setPen(pen("accent", 2) if chosen else pen("line"))
        painter.drawRect(cell.adjusted(_GAP, _GAP, -_GAP, -_GAP))
        inner, slots = self._inner(cell), self.slots(cell, card)
        self._paint_title(painter, inner, card)
        self._paint_bars(painter, slots, card)
        painter.setFont(self._small)
        painter.setPen(colour("faint"))
        metrics, under = painter.fontMetrics(), slots[0].bottom() + 1
        axis = QRectF(inner.left(), under, slots[-3].right() - inner.left(), self._line)
        for text, side in zip(card.ends, (_ALIGN.AlignLeft, _ALIGN.AlignRight), strict=True):
            painter.drawText(axis, side, metrics.elidedText(text, _ELIDE, int(axis.width() / 2)))
        for slot, text in zip(slots[-2:], card.extras, strict=True):
            room = QRectF(slot.left() - 4, under, slot.width() + 8, self._line)
            painter.drawText(room, _ALIGN.AlignHCenter, text)
        notes = QRectF(inner.left(), axis.bottom() + 1, inner.width(), self.note_lines * self._line)
        most = int(inner.width() * (self.note_lines - 0.25))
        painter.setPen(colour("faint" if card.grade in ("", "good") else TONES[card.grade]))
        text = metrics.elidedText("; ".join(card.remarks), _ELIDE, most)
        painter.drawText(notes, Qt.TextFlag.TextWordWrap, text)
        painter.restore()

    def _inner(self, cell: QRect) -> QRect:
        edge = _GAP + _PADDING
        return cell.adjusted(edge, edge - 2, -edge, -edge)

    def _paint_title(self, painter: QPainter, inner: QRect, card: Thumbnail) -> None:
        title = QRect(inner.left(), inner.top(), inner.width(), self._title)
        if card.grade:
            painter.setFont(self._small)
            text, tone = f"{card.grade}  {card.figure}", TONES[card.grade]
            chip = QRect(title)
            chip.setLeft(title.right() - painter.fontMetrics().horizontalAdvance(text) - 8)
            painter.fillRect(chip, colour(f"{tone} tint"))
            painter.setPen(colour(tone))
            painter.drawText(chip, _ALIGN.AlignCenter, text)
            title.setRight(chip.left() - 4)
        painter.setFont(self._bold)
        painter.setPen(colour("ink"))
        name = painter.fontMetrics().elidedText(
            card.name, Qt.TextElideMode.ElideMiddle, title.width()
        )
        painter.drawText(title, _ALIGN.AlignLeft, name)

    def _paint_bars(self, painter: QPainter, slots: list[QRectF], card: Thumbnail) -> None:
        """Draw the true bars wide, and the released ones thin if they stand in front."""
        for slot, suspect in zip(slots, card.suspect, strict=False):
            if suspect:
                painter.fillRect(slot, colour("problem tint"))
        layers = (
            (card.true, colour("true", 0.6), 0.9),
            (card.released, colour("released"), 0.9 if card.true is None else 0.42),
        )
        for heights, shade, share in layers:
            for slot, height in zip(slots, () if heights is None else heights, strict=False):
                if height:
                    wide, tall = share * min(slot.width(), 22), max(height * _PICTURE, 1.5)
                    left = slot.center().x() - wide / 2
                    painter.fillRect(QRectF(left, slot.bottom() - tall, wide, tall), shade)
        painter.setPen(pen("line"))
        painter.drawLine(slots[0].bottomLeft(), slots[-3].bottomRight())


def _described(card: Thumbnail) -> str:
    graded = f": {card.grade}, with an error of {card.figure}" if card.grade else ""
    return "\n".join([card.name + graded, *card.remarks])
