"""The majorities behind every guess. A neighbouring table almost always gets the same guess."""

import re
from dataclasses import dataclass

from dpsc_core.data.durations import read_duration
from dpsc_core.reading.cells.moments import is_moment
from dpsc_core.reading.cells.numerals import read_bound, read_numeral

# Stand-ins for a value. They are text in a column of text, and have no say in its kind.
_ABSTAINS = re.compile(
    r"[-–—.*?_]+|n\.?/?[ad]\.?|none|null|nil|na[nt]|<na>|\\n|missing|unknown|#[a-z/0]+[!?]?"
    r"|[+-]?inf(inity)?|:( [a-z]{1,3})?",
    re.IGNORECASE,
)


def family(text: str) -> str | None:
    """Say whether a tidy cell is a "number", a "moment" or "text"; None if it abstains."""
    if read_numeral(text):
        return "number"
    if any(map(str.isdigit, text[:64])):
        if is_moment(text) or is_duration(text):
            return "moment"
        if read_bound(text):
            return None
    return None if _ABSTAINS.fullmatch(text) else "text"


def is_duration(text: str) -> bool:
    """Tell whether a cell is plainly a length of time. 25:30 may be minutes, or a score."""
    return text.count(":") != 1 and read_duration(text) is not None


def real_share(some: float, total: float) -> bool:
    """Tell a habit from a slip: more than one cell and than one in 1,000, or half of all."""
    return some > 0 and (some > max(1, total / 1000) or 2 * some >= total)


@dataclass
class Contest:
    """The cells' evidence between two ways to read a column."""

    only_first: float = 0
    only_second: float = 0
    either: float = 0
    """Cells that both ways read, to different values."""
    total: float = 0
    example: str = ""
    """A cell that reads both ways or, failing that, only one."""

    def add(self, text: str, first: object, second: object, weight: float) -> None:
        """Count one cell, given its value (or None) under each way."""
        self.total += weight
        if first == second:
            return
        if first is None:
            self.only_second += weight
        elif second is None:
            self.only_first += weight
        else:
            self.example = self.example if self.either else text
            self.either += weight
        self.example = self.example or text

    @property
    def winner(self) -> int | None:
        """0 or 1 for the way that the cells clearly show, else None."""
        fewer, more = sorted((self.only_first, self.only_second))
        clear = more > fewer if fewer <= 1 else more > 4 * fewer
        # A lone witness may be the odd cell, so it settles no more than a handful of others.
        enough = real_share(more, self.either + more) or 10 * more >= self.either
        return int(self.only_second > self.only_first) if clear and enough else None

    @property
    def lone(self) -> bool:
        """Whether neither way has more than one cell for it."""
        return max(self.only_first, self.only_second) < 2

    @property
    def split(self) -> bool:
        """Whether each way is the only one for a real share of the cells."""
        return real_share(min(self.only_first, self.only_second), self.total)

    @property
    def matters(self) -> bool:
        """Whether more than a stray cell reads both ways."""
        return real_share(self.either, self.total)
