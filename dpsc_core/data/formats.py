"""Write a value in the format that was declared for its column.

A format is a `strftime` pattern for dates and times, or one of the two constants here.
"""

import re
from datetime import UTC, date, datetime, time

from dpsc_core.data.domain import Domain
from dpsc_core.data.durations import write_duration

DECIMAL_COMMA = "0,0"
ISO_DURATION = "PT0S"

MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def spell(domain: Domain, key: int, form: str | None) -> str:
    """Write a key's value in the format `form`, or with none as `Domain.text` does."""
    if form == DECIMAL_COMMA:
        return domain.text(key).replace(".", ",")
    if form == ISO_DURATION:
        return write_duration(int(key) - domain.origin, "PT{}H{}M{}{}S")
    if form is None or not isinstance(value := domain.value(key), date | time):
        return domain.text(key)
    return write_moment(value, form)


def write_moment(value: date | time, form: str) -> str:
    """Do as `strftime` does, but alike on every system and in every locale."""
    if isinstance(value, time):
        value = datetime.combine(date(1900, 1, 1), value)
    elif not isinstance(value, datetime):
        value = datetime.combine(value, time())
    instant = value.replace(tzinfo=UTC)
    month, day = MONTHS[instant.month - 1], _DAYS[instant.weekday()]
    own = {"%Y": f"{instant.year:04}", "%B": month, "%b": month[:3], "%A": day, "%a": day[:3]}
    own["%p"] = "AM" if instant.hour < 12 else "PM"
    return re.sub("%.", lambda found: own.get(found[0]) or instant.strftime(found[0]), form)
