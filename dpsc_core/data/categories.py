"""The domain of a declared list of categories, in the order of the list."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import Keys
from dpsc_core.data.values import exact_number, is_missing
from dpsc_core.errors import InputError

PREFIX = "one-of:"

_PIECE = re.compile(r"((?:\\[\\|]|[^|])*)\|")
_ESCAPED = re.compile(r"\\([\\|])")
# No leading zeros: 038.9 and 38.9 are different codes.
_QUANTITY = re.compile(r"-?(0|[1-9][0-9]{0,30})(\.[0-9]{1,30})?")


@dataclass(frozen=True, repr=False)
class CategoryDomain(Domain):
    """`one-of:low|mid|high`. A value that is not on the list is missing."""

    _categories: tuple[str, ...]
    kind = "category"

    @property
    def categories(self) -> tuple[str, ...]:
        return self._categories

    @property
    def spec(self) -> str:
        escaped = (each.replace("\\", "\\\\").replace("|", "\\|") for each in self.categories)
        return PREFIX + "|".join(escaped)

    @property
    def bounded(self) -> bool:
        return True

    def values(self, keys: Keys) -> NDArray[Any]:
        return np.array(self.categories, dtype=object)[keys.astype(np.intp)]

    def show(self, key: int) -> str:
        return f'"{self.text(key)}"'

    @cached_property
    def _places(self) -> dict[str, int]:
        return {category: place for place, category in enumerate(self.categories)}

    @cached_property
    def _meanings(self) -> dict[object, int]:
        """Where all are distinct numbers, or truth values, how one is spelled does not matter."""
        places: dict[object, int] = {
            _meaning(category): place for place, category in enumerate(self.categories)
        }
        return {} if None in places or len(places) < self.size else places

    def _value(self, ordinal: int) -> str:
        return self.categories[ordinal]

    def _ordinal(self, value: object) -> int | None:
        if isinstance(value, bytes):
            value = value.decode(errors="replace")
        if not isinstance(value, str) and is_missing(value):
            return None
        try:
            text = _tidy(str(value))
        except ValueError:  # an integer too long to print
            return None
        place = self._places.get(text)
        return self._meanings.get(_meaning(text)) if place is None and self._meanings else place


def list_domain(categories: Iterable[object]) -> CategoryDomain:
    """Return the domain of some categories, which must be distinct and not blank."""
    listed = tuple(_tidy(str(category)) for category in categories)
    if not listed or "" in listed:
        raise InputError(
            "A list of categories cannot be empty or hold a blank, which is a missing value. "
            "Write it as in one-of:low|mid|high."
        )
    category, times = Counter(listed).most_common(1)[0]
    if times > 1:
        raise InputError(f'"{category}" is twice in a list of categories. Give each one once.')
    return CategoryDomain(0, len(listed) - 1, listed)


def parse_list(text: str) -> CategoryDomain:
    r"""Read `a|b|c`, in which `\|` is a bar and `\\` a backslash."""
    # The space keeps a last backslash from escaping the bar that ends the last piece.
    return list_domain(_ESCAPED.sub(r"\1", piece) for piece in _PIECE.findall(f"{text} |"))


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", text.strip())


def _meaning(text: str) -> int | Fraction | str | None:
    if _QUANTITY.fullmatch(text):
        return exact_number(text)
    return text.lower() if text.lower() in ("true", "false") else None
