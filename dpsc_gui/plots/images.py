"""Turn a figure into PNG or SVG. It is drawn afresh, so nothing on screen can get into it."""

from PySide6.QtCore import QBuffer, QIODevice, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QFont, QFontMetrics, QImage, QPainter
from PySide6.QtSvg import QSvgGenerator

from dpsc_gui.plots.marks import Figure
from dpsc_gui.plots.view import FigureView
from dpsc_gui.theme import colour

_SIZE = QSize(900, 600)
_MARGIN = 14


def image_bytes(figure: Figure, suffix: str) -> bytes:
    """Render a figure under its title and detail, as `png` or `svg`."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    view = FigureView()
    if suffix == "svg":  # pyqtgraph's own SVG exporter fails on recent PySide6
        drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        drawing.setOutputDevice(buffer)
        drawing.setSize(_SIZE)
        drawing.setViewBox(QRect(0, 0, _SIZE.width(), _SIZE.height()))
        drawing.setResolution(view.logicalDpiY())
        drawing.setTitle("DPSC Explorer plot")
        _render(view, figure, QPainter(drawing))
    else:
        image = QImage(_SIZE * 2, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(2)
        _render(view, figure, QPainter(image))
        image.save(buffer, "PNG")  # type: ignore[call-overload]
    view.deleteLater()
    return bytes(buffer.data().data())


def _render(view: FigureView, figure: Figure, painter: QPainter) -> None:
    page = QRect(0, 0, _SIZE.width(), _SIZE.height())
    try:
        painter.fillRect(page, colour("paper"))
        free = page.adjusted(_MARGIN, _MARGIN, -_MARGIN, 0)
        heading = QFont(view.font().family(), 13, QFont.Weight.Bold)
        wrap = Qt.TextFlag.TextWordWrap
        for text, font, role in (
            (figure.title, heading, "ink"),
            (figure.subtitle, view.font(), "ink"),
            (figure.detail, view.font(), "faint"),
        ):
            if not text:
                continue
            painter.setFont(font)
            painter.setPen(colour(role))
            painter.drawText(free, wrap, text)
            used = QFontMetrics(font).boundingRect(free, wrap, text).height()
            free.setTop(min(free.top() + used + 4, page.height() // 2))
        area = QRectF(0, free.top(), page.width(), free.height() - 6)
        view.show_figure(figure)
        view.arrange(area)
        for pane in view.panes:
            pane.box.prepareForPaint()
            for scatter in pane.scatters:
                scatter.setExportMode(True, {"antialias": True})
        view.scene().render(painter, area, area)
    finally:
        painter.end()
