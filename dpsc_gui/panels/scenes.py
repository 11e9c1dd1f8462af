"""The one place that decides whether a picture may see the true rows."""

from collections.abc import Callable

from dpsc_gui.plots.scene import Scene
from dpsc_gui.state.session import Session
from dpsc_gui.state.sources import DrawnSource


def shows_sensitive(session: Session) -> bool:
    """Tell whether the result on show, or else the open data, is sensitive."""
    return session.shown.sensitive if session.shown else session.sensitive


def truth_allowed(session: Session, *, exporting: bool) -> bool:
    return not shows_sensitive(session) or (session.curator_view and not exporting)


def scene_maker(session: Session, *, exporting: bool) -> Callable[[], Scene]:
    """Capture what is on show. The function returned may read a file, so call it in a lane."""
    record, opened, repeats = session.shown, session.opened, session.repeats
    if not truth_allowed(session, exporting=exporting):
        return lambda: Scene(record.outcome if record else None)
    source = record.source if record else opened.source
    drawing = source if isinstance(source, DrawnSource) else None
    target = opened.target if source == opened.source else None
    if record is None:
        return lambda: Scene(None, opened.data, target, (), drawing)
    return lambda: Scene(record.outcome, record.truth(), target, repeats, drawing)
