"""What the user knows of one column, as plain fields, and as the arguments of `dpsc.load`."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import dpsc_core as dpsc


class Kind(NamedTuple):
    title: str
    example: str = ""
    """How an end of its range is written. Empty if it takes no range."""
    size: tuple[str, str] | None = None
    """The title and the usual value of the number that it takes, if it takes one."""


LIST = "one-of"
KINDS = {
    LIST: Kind("list of categories"),
    "int": Kind("whole number", "120"),
    "decimal": Kind("decimal", "99.5", ("Places", "2")),
    "float": Kind("any number", "0.25"),
    "date": Kind("date", "2024-12-31"),
    "datetime": Kind("date and time", "2024-12-31 23:59:00"),
    "time": Kind("time of day", "23:59:00"),
    "duration": Kind("duration", "36:30:00"),
    "text": Kind("text", size=("Most bytes", "")),
    "bits": Kind("wide key", size=("Bits", "128")),
}
DATED = ("date", "datetime", "time")


@dataclass(frozen=True)
class Declaration:
    """Everything is text, as typed. Blank means that nothing is declared."""

    kind: str = ""
    size: str = ""
    low: str = ""
    high: str = ""
    categories: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    at_least: str | None = None
    """The column that this one is never below."""
    format: str = ""

    def options(self) -> dict[str, Any]:
        """Give this column's entry under each argument of `load`, or say what is wrong."""
        return {
            "domains": self._spec() if self.kind else None,
            "missing": list(self.missing),
            "at_least": self.at_least,
            "formats": self.format or None,
        }

    def _spec(self) -> str:
        if self.kind == LIST:
            if not self.categories:
                raise dpsc.InputError("List the categories, one on each line.")
            return dpsc.parse_domain(list(self.categories)).spec
        kind = KINDS[self.kind]
        whole = f"{self.kind}:{self.size}" if self.size else self.kind
        if kind.size and not _parses(whole):
            raise dpsc.InputError(f'{kind.size[0]} cannot be "{self.size}". Give a small number.')
        if not (self.low or self.high):
            return whole
        for end in filter(None, (self.low, self.high)):
            if not _parses(f"{whole}:{end}..{end}"):
                raise dpsc.InputError(
                    f'"{end}" does not fit the kind "{kind.title}". Write it like {kind.example}.'
                )
        spec = f"{whole}:{self.low}..{self.high}"
        if not _parses(spec):
            raise dpsc.InputError("The range runs backwards. Put the lower end first.")
        return spec


def from_spec(spec: str) -> Declaration:
    """Split a domain's spelling into fields."""
    kind, _, rest = spec.partition(":")
    if kind == LIST:
        return Declaration(kind, categories=tuple(dpsc.parse_domain(spec).categories))
    size, _, rest = rest.partition(":") if KINDS[kind].size else ("", "", rest)
    low, _, high = rest.partition("..")
    return Declaration(kind, size, low, high)


def in_words(spec: str, *, brief: bool = False) -> str:
    """Describe a domain with no syntax: "whole number, 0 to 120", or briefly "0 to 120"."""
    fields = from_spec(spec)
    if fields.kind == LIST:
        return f"list of {len(fields.categories):,}"
    title, low, high = KINDS[fields.kind].title, fields.low[:24], fields.high[:24]
    if not (low or high):
        return title
    ends = f"{low} to {high}" if low and high else f"from {low}" if low else f"up to {high}"
    return ends if brief else f"{title}, {ends}"


def _parses(spec: str) -> bool:
    try:
        dpsc.parse_domain(spec)
    except dpsc.InputError:
        return False
    return True
