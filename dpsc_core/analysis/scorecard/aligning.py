"""Number the values of a real column and a sanitized one alike, whatever their domains."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.dataset import Column
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import Keys
from dpsc_core.data.specs import parse_domain

Codes = NDArray[np.int32]

NAMED = ("text", "category")
_NUMBERS = ("int", "decimal", "float")
_NUMERAL = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?")
_AFTER_NUMBERS = Decimal("Infinity")
_EXACT_FLOATS = 1 << 53
_BLOCK = 50_000
"""Wide keys are handled in blocks, so that other threads get to run."""


@dataclass(frozen=True, eq=False)
class Aligned:
    """A code for each distinct row of either table: its value's rank, or `size` if blank."""

    name: str
    real: Codes
    released: Codes
    size: int
    ordered: bool
    """Whether the values are measured by their order."""
    named: bool
    """Whether they are categories."""
    show: Callable[[int], str]
    """Writes a code's value."""
    offsets: Callable[[NDArray[Any]], NDArray[Any]] | None = None
    """For numbers and times, gives codes' distances from the first of them."""
    mark: str = ""
    """A text, such as N, that is counted with the blanks."""


def align(real: Column, released: Column) -> Aligned:
    """Put two columns on one scale. The real one's kind decides how values are compared."""
    ours, theirs = distinct_keys(real), distinct_keys(released)
    if real.domain.kind in NAMED:
        return _align_names(real, released, ours, theirs)
    domain = real.domain
    if released.domain != domain:
        domain = open_domain(real)
        ours, theirs = _moved(real, *ours, domain), _moved(released, *theirs, domain)
    keys, ranks = np.unique(np.concatenate([ours[0], theirs[0]]), return_inverse=True)
    first, second = np.split(ranks, [len(ours[0])])
    return Aligned(
        real.name,
        _recoded(ours[1], first, len(keys)),
        _recoded(theirs[1], second, len(keys)),
        len(keys),
        ordered=True,
        named=False,
        show=lambda code: domain.text(int(keys[code])),
        offsets=lambda codes: domain.offsets(keys[codes], int(keys[codes[0]])),
    )


def open_domain(real: Column) -> Domain:
    """Return a domain in which another tool's values are neither clamped nor refused."""
    domain = real.domain
    if domain.kind == "category":
        longest = max(len(name.encode()) for name in domain.categories)
        return parse_domain(f"text:{min(max(longest, 64), 8192)}")
    if domain.kind not in _NUMBERS:
        return domain if domain.kind == "text" else parse_domain(domain.kind)
    keys = real.keys[~real.missing]
    if domain.kind != "float" and len(keys):
        reach = max(abs(int(key) - domain.origin) for key in (keys.min(), keys.max()))
        if reach > _EXACT_FLOATS:  # floats would merge its values
            return domain
    return parse_domain("float")


def distinct_keys(column: Column) -> tuple[Keys, Codes]:
    """Return a column's distinct keys, and each row's place among them, or −1 if it is blank."""
    keys, places = column.keys[~column.missing], np.full(len(column.keys), -1, dtype=np.int32)
    if keys.dtype == object:
        seen: dict[int, int] = {}
        found: NDArray[Any] = np.empty(len(keys), dtype=np.int32)
        for start in range(0, len(keys), _BLOCK):
            block = keys[start : start + _BLOCK].tolist()
            for key in dict.fromkeys(block):
                seen.setdefault(key, len(seen))
            found[start : start + _BLOCK] = list(map(seen.__getitem__, block))
        distinct = np.array(list(seen), dtype=object)
    elif len(keys) and keys.max() - keys.min() < len(keys):  # counting beats sorting
        steps = (keys - keys.min()).astype(np.intp)
        used = np.bincount(steps) > 0
        distinct = np.flatnonzero(used).astype(np.uint64) + keys.min()
        found = (np.cumsum(used) - 1)[steps]
    else:
        distinct, found = np.unique(keys, return_inverse=True)
    places[~column.missing] = found
    return distinct, places


def _moved(column: Column, keys: Keys, places: Codes, domain: Domain) -> tuple[Keys, Codes]:
    """Find distinct keys' values in another domain. Those that it cannot hold become blank."""
    values = column.domain.values(keys)
    if column.domain.kind == "decimal" and domain.kind == "float":
        values = values.astype(np.float64)
    located = domain.locate(values)
    kept = np.where(located.missing, -1, np.cumsum(~located.missing) - 1)
    return located.keys[~located.missing], _recoded(places, kept, -1)


def _recoded(places: Codes, codes: NDArray[Any] | list[int], blank: int) -> Codes:
    return np.append(np.array(codes, dtype=np.int32), np.int32(blank))[places]


def _align_names(
    real: Column, released: Column, ours: tuple[Keys, Codes], theirs: tuple[Keys, Codes]
) -> Aligned:
    """Match text without regard to case, or as numbers if that is what the real column holds."""
    texts = [
        [column.domain.text(key) for key in keys.tolist()]
        for column, keys in ((real, ours[0]), (released, theirs[0]))
    ]
    marks = _missing_marks(texts[0])

    def identity(text: str) -> tuple[Decimal, str] | None:
        if marks is not None and _NUMERAL.fullmatch(text):
            return Decimal(text), ""
        return None if marks and text in marks else (_AFTER_NUMBERS, text.lower())

    identities = [[identity(text) for text in side] for side in texts]
    spelling = {
        each: text
        for side in (1, 0)
        for each, text in zip(identities[side], texts[side], strict=True)
        if each is not None
    }
    # Sorting holds the interpreter, so it is kept for the few columns whose order is measured.
    values = list(spelling) if marks is None else sorted(spelling)
    ranks: dict[object, int] = {each: rank for rank, each in enumerate([*values, None])}
    first, second = ([ranks[each] for each in side] for side in identities)
    return Aligned(
        real.name,
        _recoded(ours[1], first, len(values)),
        _recoded(theirs[1], second, len(values)),
        len(values),
        ordered=marks is not None,
        named=True,
        show=lambda code: spelling[values[code]],
        mark="".join(marks or ()),
    )


def _missing_marks(texts: list[str]) -> set[str] | None:
    """Return None unless the texts are numerals, but for one mark of one character, such as N.

    A column in which that mark is the commonest cell is read as text, and any other as numbers
    with missing cells. The two should be judged alike.
    """
    marks, numbers = set[str](), set[Decimal]()
    for text in texts:
        if _NUMERAL.fullmatch(text):
            numbers.add(Decimal(text))
        elif len(text) > 1 or marks:
            return None
        else:
            marks.add(text)
    return marks if numbers and len(numbers) + len(marks) == len(texts) else None
