"""A damaged row spoils itself and nothing else, and no input gives a traceback."""

import contextlib
import random

import pytest

from dpsc_core.errors import InputError
from dpsc_core.reading.cells.plain import MAX_CELL, content
from dpsc_core.reading.files import repair
from dpsc_core.reading.files.delimited import delimited_tables
from dpsc_core.reading.files.options import Options
from dpsc_core.reading.files.records import MAX_RECORD
from dpsc_core.reading.files.staging import Staged
from dpsc_core.reading.inspection import inspect
from dpsc_core.reading.tables.engine import Unreadable, open_engine

SOUND = "5,é\n".encode() * 1500
DAMAGE = {
    "a word": (b"five,a", (None, "a")),
    "a byte": (b"5\xff,a", (None, "a")),
    "a NUL": (b"5,a\0", ("5", None)),
    "too few cells": (b"7", ("7", None)),
    "too many cells": (b"7,a,b", (None, None)),
    "an open quote": (b'7,"a', ("7", None)),
    "an open quote first": (b'"7,a', (None, "a")),
    "an inch mark": (b'7,5" nail', ("7", '5" nail')),
    "text after a quote": (b'7,"a"b', ("7", '"a"b')),
    "a long cell": (b"7," + b"a" * (MAX_CELL + 1), ("7", None)),
    "a very long cell": (b"7," + b"a" * (MAX_RECORD - 9), ("7", None)),
    "a very long row": (b"7," + b"a" * 3 * MAX_RECORD, (None, None)),
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("place", ["first", "late", "last"])
def test_one_damaged_row(damage, place, read, contents):
    line, row = DAMAGE[damage]
    before, after = {
        "first": (b"", b"\n" + SOUND * 2),
        "late": (SOUND, b"\n" + SOUND),
        "last": (SOUND * 2, b""),
    }[place]
    expected = sorted([("5", "é")] * 3000 + [row], key=repr)
    assert contents(read(b"n,t\n" + before + line + after)) == (
        ("n", "t"),
        ["int", "text"],
        expected,
    )


def test_an_open_quote_in_a_file_read_by_several_threads(read):
    half = b"5,some words to fill the buffers\n" * 600_000
    assert read(b"n,t\n" + half + b'7,"a\n' + half, "n").counts.tolist() == [1_200_000, 1]


def test_damage_is_located_for_the_curator(read):
    assert "1 rows (the first on line 4) have too many" in read("a,b\n1,2\n3,4\n5,6,7\n").notices[0]


def scrambled(draw, width):
    line_end = draw.choice(["\n", "\r\n", "\r"])

    def cell():
        if draw.random() < 0.75:
            return draw.choice(["a", "1", "", '"x,y"', '""', f'"p{line_end}q"', '"a" "b"', '  "a"'])
        return "".join(draw.choices('"""   a,\0\t\n\r', k=draw.randint(1, 5)))

    lines = [",".join(cell() for _ in range(width)) for _ in range(draw.randint(1, 3))]
    sound = [",".join("h" * width)] * 8
    return line_end.join(sound + lines) + draw.choice(["", line_end])


def both_ways(engine, text):
    path = engine.folder / "table"
    path.write_bytes(text.encode())
    options = Options(header=True, separator=",", encoding="utf-8", skip=0)
    for table in delimited_tables(engine, Staged(path, "", None, None), options):
        with contextlib.suppress(Unreadable):
            yield [tuple(map(content, row)) for row in engine.rows(table.sql)]


def test_repairing_one_row_changes_no_other():
    """Any one row can send a file down the repair path, so the two paths must agree."""
    draw, compared = random.Random(1), 0
    with open_engine() as engine:
        for _ in range(250):
            text = scrambled(draw, draw.randint(1, 3))
            first, *others = both_ways(engine, text)
            assert others in ([], [first]), repr(text)
            compared += len(others)
    assert compared > 60


def test_where_a_block_ends_changes_nothing(monkeypatch):
    draw = random.Random(2)
    with open_engine() as engine:
        for line_end in ("\n", "\r\n", "\r"):
            lines = draw.choices(["1,2", f'"a{line_end}b",3', "4", "5,6,7", ""], k=500)
            text = line_end.join(["a,b"] * 400 + lines)
            *_, whole = both_ways(engine, text)
            with monkeypatch.context() as patch:
                patch.setattr(repair, "MAX_RECORD", 17)
                patch.setattr(repair, "_WINDOW", 11)
                assert list(both_ways(engine, text))[-1] == whole


def test_mangled_files_load_or_are_refused_clearly(save):
    draw, loaded = random.Random(3), 0
    seed = 'sep=;\nTitle\n"a";b;c\n1,5;03/04/2020;é\n2;25/04/2020;"x\ny"\n7;;z\n'
    for _ in range(40):
        data = bytearray(seed[draw.choice([0, 6, 12]) :].encode(draw.choice(["utf-8", "utf-16"])))
        for _ in range(draw.randint(1, 8)):
            at = draw.randrange(len(data) + 1)
            data[at : at + draw.randint(0, 9)] = draw.choices(
                b'",;\t\n\r #\0\xff1a', k=draw.randint(0, 3)
            )
        try:
            found = inspect(save(bytes(data)))
        except Unreadable:
            pytest.fail(f"DuckDB refused the repaired form of {bytes(data)!r}")
        except InputError:
            continue
        loaded += 1
        assert {len(row) for row in found.preview} == {len(found.columns)}
    assert loaded > 20
