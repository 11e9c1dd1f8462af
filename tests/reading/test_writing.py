"""Exports are whole, safe to open, and read back unchanged."""

import codecs
import csv
import errno
import io
import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dpsc_core.data.dataset import Column
from dpsc_core.data.specs import parse_domain
from dpsc_core.data.values import is_missing
from dpsc_core.errors import InputError, StorageError
from dpsc_core.writing.delimited import write_csv
from dpsc_core.writing.files import check_writable, write_whole
from dpsc_core.writing.formats import MAX_EXPORT_ROWS, check_exportable
from dpsc_core.writing.table import Table

posix_only = pytest.mark.skipif(os.name == "nt", reason="needs POSIX links and modes")


def written(header, rows, text=True):
    domain, file = parse_domain("text" if text else "int"), io.BytesIO()
    located = [domain.locate(list(cells)) for cells in zip(*(row for row, _ in rows), strict=True)]
    columns = (
        Column(n, domain, at.keys, at.missing) for n, at in zip(header, located, strict=True)
    )
    write_csv(file, Table(tuple(columns), np.array([count for _, count in rows])))
    return file.getvalue()


def test_formulas_stay_text_and_negative_numbers_stay_numbers():
    cells = ["=1+1", "+a", "-a", "@a", "\t=a", "'=a", "-5", "-1e-07", "'tis"]
    lines = written(["=x"], [([cell], 1) for cell in cells]).decode()
    shown = [row[0] for row in csv.reader(io.StringIO(lines))]
    assert shown == ["'=x", *(f"'{cell}" for cell in cells[:6]), *cells[6:]]


def test_only_text_beyond_ascii_gets_a_byte_order_mark():
    assert written(["x"], [(["-3"], 2)], text=False) == b"x\n-3\n-3\n"
    assert written(["x"], [(["a"], 1), (["é"], 1)]) == codecs.BOM_UTF8 + "x\na\né\n".encode()


def test_counts_of_any_size():
    assert written(["x"], [(["a"], 0), (["b"], 20_234_567)]) == b"x\n" + b"b\n" * 20_234_567


@pytest.mark.parametrize("width", [1, 3])
def test_empty_rows_survive(width, read):
    content = written(list("abc"[:width]), [([None] * width, 5)])
    assert list(csv.reader(io.StringIO(content.decode())))[1:] == [[""] * width] * 5
    assert read(content).rows == 5


@pytest.mark.parametrize(
    "header", [["2020"], ["1", "2"], ["column1"], ["ID", "a;b"], ["# of pets"], ["a b"], ["NA"]]
)
def test_awkward_names_read_back(header, read):
    data = read(written(header, [(["5"] * len(header), 3), ([None] * len(header), 2)], False))
    assert (list(data.names), data.rows) == (header, 5)


@pytest.mark.parametrize(("name", "cell"), [("other", "other"), ("icd10", "E11")])
def test_a_name_like_its_cells_reads_back(name, cell, read):
    assert read(written([name], [([cell], 3)])).names == (name,)


TEXT = st.text("ab1=+-@'\",;|# \t\r\né", min_size=1, max_size=6).filter(
    lambda text: text == text.strip() and not is_missing(text)
)


@settings(max_examples=30)
@given(st.data(), st.integers(1, 3))
def test_text_reads_back_unchanged(read, rows, data, width):
    row = st.tuples(*[st.none() | TEXT] * width)
    table = data.draw(st.lists(st.tuples(row, st.integers(1, 3)), min_size=1, max_size=5))
    header = ["town", "=total", "x y"][:width]
    found = read(written(header, table), domains=dict.fromkeys(header, "text"))
    assert rows(found) == sorted((row for row, n in table for _ in range(n)), key=repr)


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(StorageError, match="disk is full"), write_whole(tmp_path / "out.csv") as f:
        f.write(b"new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_an_interruption_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), write_whole(tmp_path / "out.csv") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


@posix_only
def test_replacing_keeps_the_mode_and_the_link(tmp_path):
    target, link = tmp_path / "out.csv", tmp_path / "link.csv"
    target.touch(0o600)
    link.symlink_to(target)
    with write_whole(link) as file:
        file.write(b"new")
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == (b"new", 0o600)


@posix_only
def test_never_over_the_input(tmp_path):
    source = tmp_path / "in.csv"
    source.touch()
    (tmp_path / "soft").symlink_to(source)
    (tmp_path / "hard").hardlink_to(source)
    for name in ("in.csv", "soft", "hard"):
        with pytest.raises(StorageError, match="would replace"):
            check_writable(tmp_path / name, never=[None, source])


def test_unwritable_places(tmp_path):
    for path, said in [(tmp_path, "is a folder"), (tmp_path / "no" / "x", "does not exist")]:
        with pytest.raises(StorageError, match=said):
            check_writable(path)
    check_writable(tmp_path / "out.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(os.name == "nt" or os.geteuid() == 0, reason="modes do not bind this user")
def test_a_read_only_folder(tmp_path):
    tmp_path.chmod(0o500)
    with pytest.raises(StorageError, match="read-only"):
        check_writable(tmp_path / "out.csv")


def test_too_many_rows_point_to_the_histogram():
    check_exportable(MAX_EXPORT_ROWS)
    with pytest.raises(InputError, match="--histogram"):
        check_exportable(MAX_EXPORT_ROWS + 1)
