"""The paper's algorithm, with the lines under way marked."""

from collections.abc import Sequence
from html import escape

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QTextBrowser

from dpsc_gui.state.bookmarks import Bookmark
from dpsc_gui.theme import colour

_SHORT = 9
"""Algorithms with this many lines in all are shown whole. Past it, a caller shows only its call."""


class ListingView(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.bookmarks: Sequence[Bookmark] = ()
        self.setAccessibleName("The paper's algorithm")
        self.setTabChangesFocus(True)
        font = self.font()
        font.setPointSizeF(max(font.pointSizeF() - 1, 8))
        self.setFont(font)

    def show_bookmarks(self, bookmarks: Sequence[Bookmark]) -> None:
        self.bookmarks = bookmarks
        self.setVisible(bool(bookmarks))
        short = sum(len(each.listing.lines) for each in bookmarks) <= _SHORT
        last = len(bookmarks) - 1
        parts = (_html(each, short or at == last, at == last) for at, each in enumerate(bookmarks))
        self.setHtml("".join(parts))
        self._scroll()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self.bookmarks:
            self.show_bookmarks(self.bookmarks)

    def _scroll(self) -> None:
        """Show the last marked line, and as much as fits of what leads up to it."""
        if not self.bookmarks:
            return
        listing, lines = self.bookmarks[-1]
        text, found = listing.lines[max(lines, key=list(listing.lines).index)], self.document()
        block = found.lastBlock()
        while block.isValid() and block.text() != text:
            block = block.previous()
        bottom = found.documentLayout().blockBoundingRect(block).bottom()
        self.verticalScrollBar().setValue(round(bottom) + 6 - self.viewport().height())


def _html(bookmark: Bookmark, whole: bool, innermost: bool) -> str:
    listing, faint = bookmark.listing, colour("faint").name()
    rows = []
    for number, text in listing.lines.items():
        marked = number in bookmark.lines
        if marked or whole:
            fill = colour("tint" if innermost else "grid").name()
            style = f'bgcolor="{fill}"' if marked else f'style="color: {faint}"'
            label = f"{'▸' * marked}{'•' if number[0] == '•' else number}"
            cells = f'<td align="right" width="28">{label}&nbsp;</td><td>{escape(text)}</td>'
            rows.append(f"<tr {style}>{cells}</tr>")
    return (
        f'<div><b>{escape(listing.name)}</b> <span style="color: {faint}">{listing.source}</span>'
        f'</div><table width="100%" cellspacing="0" cellpadding="1">{"".join(rows)}</table>'
    )
