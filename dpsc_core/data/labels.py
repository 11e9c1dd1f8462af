"""Labels: positive, negative or missing."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.values import exact_number, is_missing

Labels = NDArray[np.int8]
MISSING, NEGATIVE, POSITIVE = -1, 0, 1

_PAIRS = {"1": "0", "true": "false", "True": "False", "TRUE": "FALSE", "yes": "no", "Yes": "No"}
_OPPOSITES = _PAIRS | {second: first for first, second in _PAIRS.items()}


@dataclass(frozen=True)
class Label:
    """The public facts about a label column."""

    name: str = "label"
    positive: str = "1"
    other: str | None = None
    """The other category, where exactly two were declared."""
    before: str | None = None
    """The column that follows it in a schema, whose order an export keeps."""

    @property
    def negative(self) -> str:
        """What an export calls the other rows. Their own labels are not public, unless listed."""
        return self.other or _OPPOSITES.get(self.positive, f"not {self.positive}")


def read_labels(
    cells: NDArray[Any], positive: object = None, name: str = "label"
) -> tuple[Labels, Label]:
    """Mark the cells that equal `positive`, ignoring case, spaces and how a number is written.

    With no `positive`, 1 and true are positive, 0, −1 and false negative, and the rest missing.
    """
    if positive is None and cells.dtype.kind == "b":
        return cells.astype(np.int8), Label(name)
    if positive is None and cells.dtype.kind in "iuf":
        negative = (cells == 0) | (cells < 0) & (np.abs(cells) == 1)
        return 2 * (cells == 1).astype(np.int8) + negative - np.int8(1), Label(name)
    wanted = 1 if positive is None else _canonical(positive)

    def mark(cell: object) -> int:
        if is_missing(cell):
            return MISSING
        value = _canonical(cell)
        if value == wanted:
            return POSITIVE
        return NEGATIVE if positive is not None or value in (0, -1) else MISSING

    if cells.dtype == object:
        marks = np.array([mark(cell) for cell in cells], dtype=np.int8)
    else:
        distinct, inverse = np.unique(cells, return_inverse=True)
        marks = np.array([mark(cell) for cell in distinct], dtype=np.int8)[inverse]
    return marks, Label(name) if positive is None else Label(name, str(positive).strip())


def _canonical(cell: object) -> int | Fraction | str:
    number = exact_number(cell)
    if number is not None:
        return number
    text = " ".join(str(cell).split()).casefold()
    return {"true": 1, "false": 0}.get(text, text)
