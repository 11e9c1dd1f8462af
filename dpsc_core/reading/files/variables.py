"""A variable of a Stata, SPSS or SAS file, and what its display format says its numbers mean."""

import math
import re
from dataclasses import dataclass
from typing import Any

from dpsc_core.reading.spelling import spell, sql_duration, sql_text

Code = str | int | float

_LONGEST_LISTED_RANGE = 20
_DAY = 86_400
_SAS_EPOCH, _SPSS_EPOCH = "1960-01-01", "1582-10-14"
# SAS names a format for each way to show a day, a moment and a time. The first match wins.
_SAS_MOMENTS = (
    r"DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]+|[BE]8601(D[NTXZ]|LX)|"
    r"IS8601D[NTZ]|NLDATM[A-Z]*|[A-Z]{3}DFDT"
)
_SAS_DAYS = (
    r"DATE|DAY|DOWNAME|JULDAY|JULIAN|MONNAME|MONTH|MONYY|QTRR?|WEEK(DAT[EX]|DAY|[UVW])|WORDDAT[EX]|"
    r"(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|YYMON|YEAR|([BE]|IS)8601DA|NLDATE[A-Z]*|"
    r"[A-Z]{3}DF(DD|DE|MY|WDX|WKX)|MINGUO|NENGO"
)
_SAS_TIMES = r"TIME|TIMEAMPM|HHMM|HOUR|MMSS|([BE]|IS)8601(T[MXZ]|LZ)|NLTIM(E|AP)"
_ZERO_PADDED = {
    "Stata": r"%-?0(\d\d?)\.0[fg]",
    "SPSS": r"N(\d\d?)(\.0)?",
    "SAS": r"Z(\d\d?)(\.0?)?",
}
_MONTHS_IN_PERIOD = {"m": 1, "q": 3, "h": 6}


@dataclass(frozen=True)
class Variable:
    """One column, as its file describes it."""

    package: str
    """Stata, SPSS or SAS."""
    key: str
    """What ReadStat calls it."""
    name: str
    stored_as: str
    shown_as: str
    labels: list[Any]
    """Pairs of a code and its label."""
    missing: list[Any]
    """The lowest and the highest code of each range that is declared missing."""

    def is_missing(self, code: Code) -> bool:
        """Tell whether a labelled code is declared missing, or is one of .a to .z."""
        if isinstance(code, str) != (self.stored_as == "string"):
            return True
        return code != code or any(low <= code <= high for low, high in self.missing)

    def missing_marks(self) -> list[str]:
        """Return the codes that are declared missing, as far as they can be listed."""
        codes = []
        for low, high in self.missing:
            if low == high:
                codes.append(low)
            elif not isinstance(low, str) and high - low < _LONGEST_LISTED_RANGE:
                codes += range(math.ceil(low), math.floor(high) + 1)
        return list(map(self.code_text, codes))

    @property
    def padding(self) -> int:
        """How many digits a format of leading zeros shows, or 0."""
        found = re.fullmatch(_ZERO_PADDED[self.package], self.shown_as)
        return int(found[1]) if found and self.stored_as != "string" else 0

    def code_text(self, code: Code) -> str:
        """Spell a code as `sql` spells the cells that hold it."""
        text = spell(code)
        return text.zfill(self.padding) if text.isdigit() else text

    def sql(self, cell: str) -> tuple[str, str]:
        """Return the SQL for a stored cell's value, and the DuckDB type of that value."""
        if self.stored_as == "string":
            return cell, "VARCHAR"
        number = f"CAST({cell} AS DOUBLE)"
        if timed := _CLOCKS[self.package](number, self.shown_as):
            return timed
        if digits := self.padding:
            text = sql_text(number, "DOUBLE")
            short = f"regexp_full_match({text}, '[0-9]{{1,{digits}}}')"
            return f"if({short}, lpad({text}, {digits}, '0'), {text})", "VARCHAR"
        # A float counts as the decimal that it prints as.
        kind = "FLOAT" if self.stored_as == "float" else "DOUBLE"
        return f"CAST({number} AS {kind})", kind


def _stata_clock(number: str, shown_as: str) -> tuple[str, str] | None:
    found = re.fullmatch(r"%-?(?:t([cCdwmqh])|d)(.*)", shown_as)
    if not found:
        return None
    unit, details = found[1] or "d", found[2]
    if unit in "cC":
        only_time = details and not re.search("[CcYyNnDdJj]|[Mm]on", details)
        if only_time:
            return f"try(CAST({_moment(_SAS_EPOCH, f'{number} / 1000')[0]} AS TIME))", "TIME"
        return _moment(_SAS_EPOCH, f"{number} / 1000")
    if unit == "d":
        return _day(_SAS_EPOCH, number)
    count = f"TRY_CAST(floor({number}) AS INTEGER)"
    if unit == "w":  # every year has 52 weeks, and the first starts on 1 January
        year = f"TRY_CAST(floor({count} / 52) AS INTEGER)"
        return f"try(make_date(1960 + {year}, 1, 1) + 7 * ({count} - 52 * {year}))", "DATE"
    months = f"to_months({count} * {_MONTHS_IN_PERIOD[unit]})"
    return f"try(CAST(DATE '{_SAS_EPOCH}' + {months} AS DATE))", "DATE"


def _spss_clock(number: str, shown_as: str) -> tuple[str, str] | None:
    name = shown_as.rstrip("0123456789.")
    if re.fullmatch("[AEJS]?DATE|QYR|MOYR|WKYR", name):
        return _day(_SPSS_EPOCH, f"{number} / {_DAY}")
    if name in ("DATETIME", "YMDHMS"):
        return _moment(_SPSS_EPOCH, number)
    return _length(number) if re.fullmatch("[DM]?TIME", name) else None


def _sas_clock(number: str, shown_as: str) -> tuple[str, str] | None:
    name = shown_as.upper().rstrip("0123456789.")
    if re.fullmatch(_SAS_MOMENTS, name):
        return _moment(_SAS_EPOCH, number)
    if re.fullmatch(_SAS_DAYS, name):
        return _day(_SAS_EPOCH, number)
    if name == "TOD":
        return f"try(CAST({_moment(_SAS_EPOCH, number)[0]} AS TIME))", "TIME"
    return _length(number) if re.fullmatch(_SAS_TIMES, name) else None


def _day(epoch: str, days: str) -> tuple[str, str]:
    return f"try(DATE '{epoch}' + TRY_CAST(floor({days}) AS INTEGER))", "DATE"


def _moment(epoch: str, seconds: str) -> tuple[str, str]:
    whole = f"to_microseconds(TRY_CAST(floor({seconds}) AS BIGINT) * 1000000)"
    # Centuries from its epoch, a double holds a moment only to within 2 µs.
    part = sql_duration(f"round({seconds} - floor({seconds}), 5)")
    return f"try(TIMESTAMP '{epoch}' + {whole} + {part})", "TIMESTAMP"


def _length(seconds: str) -> tuple[str, str]:
    """These formats serve times of day and durations alike, so the cells decide, as in a CSV."""
    return f"CAST({sql_duration(seconds)} AS VARCHAR)", "VARCHAR"


_CLOCKS = {"Stata": _stata_clock, "SPSS": _spss_clock, "SAS": _sas_clock}
