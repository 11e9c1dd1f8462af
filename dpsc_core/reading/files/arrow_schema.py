"""Read the Arrow schema that pandas, Polars and Arrow store in a Parquet file.

Parquet has no type for a duration and no place for a time zone, so writers keep both there.
DuckDB ignores it. The layout is the FlatBuffers of Arrow's Message.fbs and Schema.fbs; reading
three of its fields here spares users the 100 MB of pyarrow.
"""

import base64
import struct
from dataclasses import dataclass

_TIMESTAMP, _DURATION = 10, 18
_TICKS_PER_SECOND = (1, 10**3, 10**6, 10**9)
_MILLISECONDS = 1


@dataclass(frozen=True)
class Clocks:
    """What the schema adds to the columns' Parquet types, by name."""

    ticks_per_second: dict[str, int]
    """Of the integers that are durations."""
    zones: dict[str, str]


def read_clocks(encoded: bytes) -> Clocks:
    """Read the value of the key ARROW:schema. One that is damaged says nothing."""
    clocks = Clocks({}, {})
    try:
        message = base64.b64decode(encoded)
        message = message[8 if message.startswith(b"\xff\xff\xff\xff") else 4 :]
        for field in _Node.pointed_to(message, 0).child(2).children(1):
            name, kind = field.text(0), field.number(2, "B", 0)
            if kind == _DURATION:
                unit = field.child(3).number(0, "H", _MILLISECONDS)
                clocks.ticks_per_second[name] = _TICKS_PER_SECOND[unit]
            elif kind == _TIMESTAMP and (zone := field.child(3).text(1)):
                clocks.zones[name] = zone
    except (ValueError, IndexError, struct.error):
        return Clocks({}, {})
    return clocks


@dataclass(frozen=True)
class _Node:
    """A FlatBuffers table, whose fields are found by their numbers."""

    data: bytes
    at: int

    @classmethod
    def pointed_to(cls, data: bytes, pointer: int) -> "_Node":
        return cls(data, pointer + struct.unpack_from("<I", data, pointer)[0])

    def number(self, field: int, form: str, default: int) -> int:
        place = self._place(field)
        return self._read(form, place) if place else default

    def child(self, field: int) -> "_Node":
        return self.pointed_to(self.data, self._place(field))

    def children(self, field: int) -> list["_Node"]:
        start = self.child(field).at
        pointers = range(start + 4, start + 4 + 4 * self._read("I", start), 4)
        return [self.pointed_to(self.data, pointer) for pointer in pointers]

    def text(self, field: int) -> str:
        if not self._place(field):
            return ""
        start = self.child(field).at
        return self.data[start + 4 : start + 4 + self._read("I", start)].decode()

    def _place(self, field: int) -> int:
        """Return where a field is stored, or 0 if it has its default."""
        index = self.at - self._read("i", self.at)
        entry = 4 + 2 * field
        offset = self._read("H", index + entry) if entry < self._read("H", index) else 0
        return offset and self.at + offset

    def _read(self, form: str, place: int) -> int:
        return int(struct.unpack_from(f"<{form}", self.data, place)[0])
