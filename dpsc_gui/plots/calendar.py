"""Ticks for dates and times."""

import math
from datetime import datetime, timedelta

from dpsc_gui.plots.scales import Tick, round_places

DAY = 86_400
_EPOCH = datetime(1970, 1, 1)
_FIRST, _LAST = ((end - _EPOCH).total_seconds() for end in (datetime.min, datetime(9999, 12, 30)))
_SECONDS = (1, 5, 15, 60, 300, 900, 3600, 10_800, 21_600, DAY, 2 * DAY, 7 * DAY, 14 * DAY)


def calendar_ticks(low: float, high: float, most: int, kind: str) -> list[Tick]:
    """Put ticks on round moments. `low`, `high` and the ticks are seconds since 1970."""
    low, high = (
        max(low, 0 if kind == "time" else _FIRST),
        min(high, DAY if kind == "time" else _LAST),
    )
    if low >= high:
        return []
    rough = max((high - low) / max(most, 2), DAY if kind == "date" else 0)
    if rough > _SECONDS[-1]:
        return _months(_moment(low), _moment(high), rough / (30.4 * DAY))
    if rough < 0.5:
        places, form = round_places(low, high, most, 1e-6)[0], "%H:%M:%S.%f"
    else:
        step = next(each for each in _SECONDS if each >= rough)
        places = [at * step for at in range(math.ceil(low / step), math.floor(high / step) + 1)]
        form = "%Y-%m-%d" if step >= DAY else "%H:%M" if step >= 60 else "%H:%M:%S"
    if kind == "datetime" and form.startswith("%H"):
        form = f"%m-%d {form}"
    return [(at, _moment(at).strftime(form)) for at in places]


def duration_places(low: float, high: float, most: int) -> list[float]:
    """Return round lengths of time, in seconds."""
    rough = (high - low) / max(most, 2)
    if rough < 0.5:
        return round_places(low, high, most, 1e-6)[0]
    if rough > _SECONDS[-1]:
        return [3600 * hours for hours in round_places(low / 3600, high / 3600, most, 1)[0]]
    step = next(each for each in _SECONDS if each >= rough)
    return [at * step for at in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _moment(seconds: float) -> datetime:
    return _EPOCH + timedelta(seconds=seconds)


def _months(first: datetime, last: datetime, rough: float) -> list[Tick]:
    years = round(round_places(0, rough / 6, 2, 1)[1])
    step = next((each for each in (1, 3, 6) if each >= rough), 12 * years)
    start, end = (12 * each.year + each.month - 1 for each in (first, last))
    ticks = []
    for index in range(-(-start // step) * step, end + 1, step):
        year, month = divmod(index, 12)
        place = (datetime(year, month + 1, 1) - _EPOCH).total_seconds()
        ticks.append((place, str(year) if step >= 12 else f"{year}-{month + 1:02}"))
    return ticks
