"""What the user declared of how a column's cells are written."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

from dpsc_core.data.domain import Domain
from dpsc_core.data.values import MISSING_MARKS
from dpsc_core.reading.cells.numerals import read_numeral
from dpsc_core.reading.cells.plain import content


@dataclass(frozen=True)
class Spelling:
    """What was declared of how one column's cells are written. None is left to be guessed."""

    codes: tuple[str, ...] = ()
    """Cells that stand for a missing value."""
    usual_marks: bool = True
    """Whether `NA`, `?` and their like are missing too. A blank always is."""
    decimal: str | None = None
    group: str | None = None
    bare: bool = True
    """False if any words may stand before or after a number."""
    date_order: str | None = None
    format: str | None = None
    """As in `data.formats`. Exports are written in it too."""
    century: int | None = None
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Other spellings of a text or a category."""
    listed_as: Domain | None = None
    """For a list of numbers or dates, their type: a cell is read as one, and then looked up."""

    @cached_property
    def marks(self) -> frozenset[str]:
        """Every text that is missing."""
        return frozenset({"", *self.codes, *(MISSING_MARKS if self.usual_marks else ())})

    @cached_property
    def coded_numbers(self) -> frozenset[Decimal]:
        """The codes that are numbers. These are missing however they are written."""
        numerals = filter(None, map(read_numeral, self.codes))
        first = self.decimal or "."
        plain = (each.under(first) or each.under(None) for each in numerals if not each.flag)
        return frozenset(map(Decimal, filter(None, plain)))

    def content(self, cell: str | None) -> str | None:
        """Return a cell's tidy text, or None if that text is missing."""
        return content(cell, self.marks)

    def is_coded(self, plain: str | None) -> bool:
        """Tell whether a number, plainly spelled, is a missing code."""
        return bool(plain and self.coded_numbers and Decimal(plain) in self.coded_numbers)
