"""Open delimited text. DuckDB reads a well-formed file in place, and any other once repaired."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import TextIO

import numpy as np

from dpsc_core.errors import InputError
from dpsc_core.reading.cells.plain import MAX_CELL, UNDECODABLE, excerpt
from dpsc_core.reading.cells.reading import Habits
from dpsc_core.reading.files.encoding import guess_encoding, open_text
from dpsc_core.reading.files.layout import Layout, find_layout, footer_notices
from dpsc_core.reading.files.options import Options
from dpsc_core.reading.files.records import BLANKS, MAX_RECORD, Splitter
from dpsc_core.reading.files.repair import Repair
from dpsc_core.reading.files.separator import all_numbers, guess_separator
from dpsc_core.reading.files.staging import Staged, append
from dpsc_core.reading.files.strict import first_line, scan_original, scan_rewritten
from dpsc_core.reading.tables.engine import Engine
from dpsc_core.reading.tables.table import Table

_SAMPLE_LINES = 1_000
_SAMPLE_CHARACTERS = 1_000_000
_TAIL_BYTES = 65_536
_EMPTY_LINE_BYTES = f"{BLANKS}\r\n,;|".encode("latin-1")
_SEP_LINE = re.compile(r'"?sep=([^"\r\n])"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)
_CONTROLS = re.compile("[\0-\x08\x0e-\x19]")
_OTHER_FORMATS = re.compile(r'\s*(<\?xml|<!doctype|<html|\[\s*\{|\{\s*"[^"]*"\s*:)', re.I)


def delimited_tables(engine: Engine, staged: Staged, options: Options) -> Iterator[Table]:
    """Yield the quickest table that may work, and then one that will."""
    encoding, notices = options.encoding, list[str]()
    if encoding is None:
        encoding, notices = guess_encoding(engine, staged.path)
    with open_text(staged.path, encoding) as file:
        marked = _SEP_LINE.fullmatch(file.readline(100))
    passed = max(options.skip or 0, 1 if marked else 0)
    with open_text(staged.path, encoding) as file:
        _pass_lines(file, passed)
        sample = _sample(file)
    _check_is_table(sample, staged, options)
    separator = options.separator or (
        marked[1] if marked else guess_separator(sample, options.decimal)
    )
    splitter = Splitter(separator)
    records = list(splitter.records(sample, passed))
    filled = [record for record in records if not record.blank]
    if not filled:
        raise _empty(staged, options)
    layout = find_layout(records, options, {})
    notices += [*layout.notices, *footer_notices(_last_row(staged, encoding, splitter))]
    unsure = options.separator is None and separator == "," and not layout.header
    if unsure and layout.width == 2 and all_numbers([record.cells for record in filled]):
        notices.append(
            f"{excerpt(','.join(filled[-1].cells))} was read as two columns. If it is one number, "
            'set the decimal option (--decimal) to ",".'
        )
    settled = replace(layout.settle(options), separator=separator, encoding=encoding)
    table = Table(
        "",
        layout.names,
        Habits(options.decimal, options.date_order, layout.decimal, separator == ";"),
        options=settled.shown(),
        notices=tuple(notices),
        lines=_count_lines(staged, encoding) - layout.first_row,
        guessed=layout.guessed,
        row_names=layout.row_names,
    )
    in_utf8 = codecs.lookup(encoding).name in ("utf-8", "utf-8-sig")
    as_saved = in_utf8 and not layout.last_header_line
    if as_saved and separator in ",;\t|" and not (layout.header and _awkward(filled[0].cells)):
        yield replace(table, sql=scan_original(engine, staged.path, layout, separator))
    sql, faults = _repaired(engine, staged, encoding, splitter, layout)
    yield replace(table, sql=sql, notices=(*table.notices, *faults))


def _awkward(header: list[str]) -> bool:
    """DuckDB passes over a header without checking it, and a stray quote there loses rows."""
    return any(mark in name for name in header for mark in '"\r\n')


def _repaired(
    engine: Engine, staged: Staged, encoding: str, splitter: Splitter, layout: Layout
) -> tuple[str, list[str]]:
    repair = Repair(splitter, layout.width, layout.last_header_line)
    path, size = engine.folder / "repaired", staged.path.stat().st_size
    with open_text(staged.path, encoding) as file, path.open("wb", buffering=0) as copy:
        _pass_lines(file, layout.last_header_line)
        append(copy, first_line(layout, repair.separator))
        pieces = repair.rewrite(file, header=layout.header)
        while batch := list(islice(pieces, 25)):
            append(copy, "".join(batch).encode(errors="replace"))
            engine.report(0.5 * file.buffer.tell() / size, "Reading")
    sql = scan_rewritten(engine, path, layout, repair.separator, spans_lines=repair.spans_lines)
    return sql, repair.notices


def _last_row(staged: Staged, encoding: str, splitter: Splitter) -> list[str]:
    with open_text(staged.path, encoding) as file:
        # A multiple of four keeps UTF-16 and UTF-32 in step.
        file.buffer.seek(max(0, staged.path.stat().st_size - _TAIL_BYTES) // 4 * 4)
        tail = file.buffer.read().decode(file.encoding, "replace")
    last_lines = tail.rstrip().splitlines()[-20:]
    rows = [row for line in last_lines for row in splitter.records(line) if not row.blank]
    return rows[-1].cells if rows else []


def _count_lines(staged: Staged, encoding: str) -> int:
    """Count the lines up to the last that holds anything."""
    lines, trailing, end = 0, 0, b""
    for block in _narrow_blocks(staged, encoding):
        end = end or (b"\n" if b"\n" in block else b"\r")
        empty = block[len(block.rstrip(_EMPTY_LINE_BYTES)) :]
        trailing = empty.count(end) + (trailing if empty == block else 0)
        lines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(end)))
    return lines - trailing + 1


def _narrow_blocks(staged: Staged, encoding: str) -> Iterator[bytes]:
    """Yield a file with its line ends as single bytes, decoding it only if they are not."""
    if codecs.lookup(encoding).name.startswith(("utf-16", "utf-32")):
        with open_text(staged.path, encoding) as text:
            while block := text.read(_SAMPLE_CHARACTERS):
                yield block.encode("latin-1", "replace")
    else:
        with staged.path.open("rb") as file:
            yield from iter(lambda: file.read(_SAMPLE_CHARACTERS), b"")


def _pass_lines(file: TextIO, count: int) -> None:
    for _ in range(count):
        if not file.readline():
            return


def _sample(file: TextIO) -> str:
    """Return the first lines, from the first that is not empty, and never half of one.

    Lines within quotes are not counted: one long cell must not be the whole sample.
    """
    lines: list[str] = []
    size = filled = quotes = enclosed = 0
    while filled < _SAMPLE_LINES and (size < _SAMPLE_CHARACTERS or filled < 10):
        line = file.readline(MAX_RECORD)
        if not line:
            break
        if len(line) == MAX_RECORD and line[-1] not in "\r\n":
            while (rest := file.readline(MAX_RECORD)) and rest[-1] not in "\r\n":
                pass
            line = line[:_SAMPLE_CHARACTERS] + "\n"
        lines.append(line)
        quotes += line.count('"')
        if quotes % 2 and enclosed < 2 * MAX_CELL:
            enclosed += len(line)
            continue
        size += min(len(line), _SAMPLE_CHARACTERS // 10)
        filled += not line.isspace()
    return "".join(lines)


def _check_is_table(sample: str, staged: Staged, options: Options) -> None:
    lines = re.split("[\r\n]+", sample.strip())
    told = options.encoding and options.separator
    if not told and 2 * sum(bool(_CONTROLS.search(line)) for line in lines) > len(lines):
        if options.encoding:
            raise InputError(
                f"{staged.shown} is not text in {options.encoding}. Leave out the encoding option "
                "(--encoding), or set another."
            )
        raise InputError(
            f"{staged.shown} is not text, but a binary file of an unknown format. Save the table "
            "as CSV, Parquet, a workbook, or a Stata, SPSS or SAS file."
        )
    if options.separator is None and _OTHER_FORMATS.match(sample.lstrip(UNDECODABLE)):
        raise InputError(
            f"{staged.shown} looks like JSON, XML or HTML. Save the table as CSV, or set the "
            "separator option (--separator) if it is one already."
        )


def _empty(staged: Staged, options: Options) -> InputError:
    if options.skip:
        return InputError(
            f"{staged.shown} has nothing after line {options.skip:,}. Lower the skip option "
            "(--skip)."
        )
    return InputError(f"{staged.shown} is empty. Choose a file with at least one row.")
