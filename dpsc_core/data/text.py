"""The domain of text: UTF-8 bytes, padded with zeros and read as one big integer."""

from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction

from dpsc_core.data.domain import Domain, Located
from dpsc_core.data.values import as_array, is_missing

DEFAULT_BYTES = 64
# No letter is assigned past this, and the search for one would be long.
_LETTERS = range(ord(" "), 0x32400)


@dataclass(frozen=True, repr=False)
class TextDomain(Domain):
    """`text` and `text:256`. Longer text is cut, and counts as clamped."""

    kind = "text"

    @property
    def spec(self) -> str:
        return "text" if self._width == DEFAULT_BYTES else f"text:{self._width}"

    def show(self, key: int) -> str:
        return f'"{self.text(key)}"'

    def readable(self, key: int) -> int:
        """Return the least key from `key` on whose text can be printed, or else `size`.

        Nearly all keys are not text at all. As a cut, the two split printable texts alike.
        """
        raw = int(key).to_bytes(self._width).rstrip(b"\0")
        text = raw.decode(errors="surrogateescape")
        odd = next((at for at, letter in enumerate(text) if not letter.isprintable()), None)
        if odd is None:
            return key
        for length in range(odd, -1, -1):
            start = text[:length].encode()
            after = bisect_left(_LETTERS, raw[len(start) :], key=_utf8)
            letters = (code for code in _LETTERS[after:] if chr(code).isprintable())
            code = next((code for code in letters if length or not chr(code).isspace()), None)
            if code is not None and len(found := start + _utf8(code)) <= self._width:
                return int.from_bytes(found.ljust(self._width, b"\0"))
        return self.size

    def locate(self, values: object) -> Located:
        located = self._locate_each(as_array(values).reshape(-1))
        return located._replace(clamped=located.side != 0)

    @property
    def _width(self) -> int:
        return self.bits // 8

    def _value(self, ordinal: int) -> str:
        return ordinal.to_bytes(self._width).rstrip(b"\0").decode(errors="replace")

    def _ordinal(self, value: object) -> int | Fraction | None:
        if is_missing(value):
            return None
        try:
            raw = value if isinstance(value, bytes) else str(value).encode(errors="replace")
        except ValueError:  # an integer too long to print
            return None
        if len(raw) <= self._width:
            return int.from_bytes(raw.ljust(self._width, b"\0"))
        whole_characters = raw[: self._width].decode(errors="ignore").encode()
        return int.from_bytes(whole_characters.ljust(self._width, b"\0")) + Fraction(1, 4)


def _utf8(code: int) -> bytes:
    return chr(code).encode(errors="surrogatepass")
