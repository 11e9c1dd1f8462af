"""A suggestion, and the ways to take it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Hint:
    """Something that a column seems to be. Nothing changes until the user declares it."""

    kind: str
    """One of id, person, weight, code, sentinel, top code, date, century and order."""
    column: str
    text: str
    """What was seen, and what taking the hint does."""
    flag: str
    """The flags that take it, quoted for sh, PowerShell and cmd.exe alike."""
    options: Mapping[str, Any]
    """The same as keywords of `load`, to be merged into those already given."""

    def __str__(self) -> str:
        return f'Column "{self.column}": {self.text} Use {self.flag}'


def words(name: str) -> set[str]:
    """Split a name such as patientID or zip_code2 into its words, in lower case."""
    return {word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+", name)}
