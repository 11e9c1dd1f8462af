"""Stata, SPSS and SAS files: their codebooks, their dates, and their damage."""

import gzip
import shutil
import sys
from datetime import date, datetime
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

import dpsc_core as dpsc
from dpsc_core.reading.files import readstat_job, statistical

HEALTH = {1: "poor", 2: "fair", 3: "good", 9: "refused"}
SURVEY = pd.DataFrame(
    {
        "health": [1, 2, 2, 3, 9] * 8,
        "age": [30, 41, 90, -1, -8] * 8,
        "ill": [0, 1, 1, 0, 0] * 8,
        "town": [1, 2, 3, 4, 5] * 8,
    }
)


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    path = tmp_path_factory.mktemp("survey") / "survey"
    labels = {
        "health": HEALTH | {4: "a|b"},
        "age": {90: "90 or older"},
        "ill": {0: "no", 1: "yes"},
        "town": dict(enumerate(["Aden", "Baku", "Cork", "Doha", "Erfurt"], 1)),
    }
    missing = {"health": [9], "age": [{"lo": -9, "hi": -1}]}
    pyreadstat.write_sav(
        SURVEY, str(path), variable_value_labels=labels, missing_ranges=missing, row_compress=True
    )
    return path


def test_labels_and_missing_values_feed_the_dataset(survey, rows):
    data = dpsc.load(survey)
    assert [each.spec for each in data.domains] == [
        r"one-of:poor|fair|good|a\|b",
        "int",
        "one-of:no|yes",
        "text",
    ]
    assert set(rows(data)) == {
        ("poor", "30", "no", "Aden"),
        ("fair", "41", "yes", "Baku"),
        ("fair", "90", "yes", "Cork"),
        ("good", None, "no", "Doha"),
        (None, None, "no", "Erfurt"),
    }
    said = " ".join(data.notices)
    assert '90 = "90 or older"' in said
    assert '"health", "ill" are treated as public' in said
    record = dpsc.sanitize(data.select(["health"]), epsilon=1, seed=1).to_dict()
    assert any(guess.startswith('categories of "health"') for guess in record["guessed"])
    assert "domains" not in data.source.options


def test_what_the_user_declares_chooses_between_codes_and_labels(survey, rows):
    data = dpsc.load(survey, ["health"], label="ill", domains={"health": "int"})
    assert set(rows(data)) == {("1", 0), ("2", 1), ("3", 0), (None, 0)}
    data = dpsc.load(survey, ["health"], label="ill", positive="Yes", missing={"health": [1]})
    assert set(rows(data)) == {("fair", 1), ("good", 0), (None, 0)}
    assert data.domains[0].categories == ("fair", "good", "a|b")


def test_a_written_schema_holds_the_codebook(survey, contents):
    found = dpsc.inspect(survey)
    assert found.preview[0] == ("poor", "30", "no", "Aden")
    health, age = found.schema["fields"][:2]
    assert health["constraints"]["enum"] == ["poor", "fair", "good", "a|b"]
    assert {"-1", "-9"} <= set(age["missingValues"])
    data = dpsc.load(survey, schema=found.schema)
    assert contents(data) == contents(dpsc.load(survey))


def test_one_unlabelled_cell_is_missing_and_tagged_missing_values_are_no_category(tmp_path, rows):
    frame = pd.DataFrame({"q": pd.Series([1, 2, 3] * 9 + ["a", 7], dtype=object)})
    labels = {"q": {1: "same", 2: "same", 3: "other", "a": "refused"}}
    pyreadstat.write_dta(
        frame, str(tmp_path / "t"), variable_value_labels=labels, missing_user_values={"q": ["a"]}
    )
    data = dpsc.load(tmp_path / "t")
    assert data.domains[0].categories == ("same (1)", "same (2)", "other")
    assert rows(data).count((None,)) == 2


def test_sas_labels_come_from_the_catalog_beside_the_file(tmp_path):
    """The sample was written by ReadStat, whose writer of catalogs pyreadstat does not offer."""
    shutil.unpack_archive(Path(__file__).with_name("sas-with-catalog.zip"), tmp_path)
    data = dpsc.load(tmp_path / "people.sas7bdat")
    assert [each.spec for each in data.domains] == ["one-of:male|female", "one-of:north|south"]
    assert data.counts.tolist() == [2, 2, 2]
    (tmp_path / "formats.sas7bcat").write_text("damaged")
    assert "No value labels" in dpsc.load(tmp_path / "people.sas7bdat").notices[0]


def seconds(since, moment):
    return (moment - since).total_seconds()


MOMENT = datetime(2021, 3, 4, 5, 6, 7, 250_000)
SAS_DAY = (date(2021, 3, 4) - date(1960, 1, 1)).days
SAS_SECOND = seconds(datetime(1960, 1, 1), MOMENT)
SPSS_SECOND = seconds(datetime(1582, 10, 14), MOMENT)
DAY, INSTANT = "2021-03-04", "2021-03-04 05:06:07.250000"
SAS = [
    ("DATE9", SAS_DAY, DAY),
    ("MONYY7", SAS_DAY, DAY),
    ("DATETIME20", SAS_SECOND, INSTANT),
    ("TIME8", 30 * 3600, "30:00:00"),
    ("Z5", 501, "00501"),
]
FORMATS = {
    "dta": [
        ("%tdDD/NN/CCYY", SAS_DAY, DAY),
        ("%tc", 1000 * SAS_SECOND, INSTANT),
        ("%tcHH:MM", 1000 * 3600, "01:00:00"),
        ("%tm", 61 * 12 + 2, "2021-03-01"),
        ("%tq", -1, "1959-10-01"),
        ("%tw", -1, "1959-12-24"),
        ("%ty", 2021, "2021"),
        ("%05.0f", 501, "00501"),
    ],
    "sav": [
        ("EDATE10", SPSS_SECOND, DAY),
        ("DATETIME23.2", SPSS_SECOND, INSTANT),
        ("TIME8", 3600, "01:00:00"),
        ("DTIME11", 30 * 3600, "30:00:00"),
        ("N5", 501, "00501"),
    ],
    "xport": SAS,
    "sas7bdat": SAS,
    "por": [("F8.2", 1.5, "1.5")],
}


@pytest.mark.parametrize("form", FORMATS)
def test_formats_give_dates_durations_and_codes(form, tmp_path, rows):
    if not hasattr(pyreadstat, f"write_{form}"):
        pytest.skip(f"this pyreadstat cannot write {form}")
    shown_as, numbers, texts = zip(*FORMATS[form], strict=True)
    frame = pd.DataFrame({f"V{at}": [float(n)] * 9 + [1e40, None] for at, n in enumerate(numbers)})
    frame["LAST"] = 1.0  # xpt cannot tell a last row of blanks from its padding
    write = getattr(pyreadstat, f"write_{form}")
    write(frame, str(tmp_path / "t"), variable_format=dict(zip(frame, shown_as, strict=False)))
    domains = {name: "int" for name, text in zip(frame, texts, strict=False) if text == "2021"}
    found = rows(dpsc.load(tmp_path / "t", domains=domains))
    assert len(found) == 11
    assert found.count((*texts, "1")) == 9


@pytest.mark.parametrize("version", [114, 118])
def test_stata_floats_and_text_as_pandas_writes_them(version, tmp_path, rows):
    frame = pd.DataFrame({"x": [0.1, 2.675], "t": ["Zürich", 'a,"b"\nc']}).astype({"x": "float32"})
    frame.to_stata(tmp_path / "t", version=version, write_index=False)
    (tmp_path / "t.gz").write_bytes(gzip.compress((tmp_path / "t").read_bytes()))
    assert rows(dpsc.load(tmp_path / "t.gz")) == [("0.1", "Zürich"), ("2.675", 'a,"b"\nc')]


def test_a_bad_byte_spoils_one_cell(tmp_path, rows):
    path = tmp_path / "t"
    pyreadstat.write_sav(pd.DataFrame({"città": ["東京", "wrong"]}), str(path))
    path.write_bytes(path.read_bytes().replace(b"wrong", b"wr\xffng"))
    data = dpsc.load(path)
    assert (data.names, rows(data)) == (("città",), [("東京",), (None,)])


@pytest.mark.parametrize("form", ["dta", "sav", "xport"])
@pytest.mark.parametrize("count", [6, 7])
def test_batches_lose_and_repeat_no_row(form, count, tmp_path, monkeypatch):
    path, target = str(tmp_path / "t"), tmp_path / "copy"
    getattr(pyreadstat, f"write_{form}")(pd.DataFrame({"X": range(1, count + 1)}), path)
    monkeypatch.setattr(readstat_job, "_library", lambda: pyreadstat)
    monkeypatch.setattr(readstat_job, "_BATCH_CELLS", 3)
    job = {"form": form, "path": path, "encoding": None, "catalog": None}
    readstat_job.copy_cells(job | readstat_job.describe(job) | {"keys": ["X"], "target": target})
    written = [float(line.strip('"')) for line in target.read_text().split()[1:]]
    assert written == list(range(1, count + 1))


def test_a_file_cut_short_is_refused(survey, save):
    with pytest.raises(dpsc.InputError, match=r"SPSS.*whole copy"):
        dpsc.load(save(survey.read_bytes()[:-40]))


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
def test_a_crash_is_reported_and_a_slow_reader_can_be_cancelled(survey, save, monkeypatch):
    def stand_in(command):
        script = save(f"#!/bin/sh\n{command}\n")
        script.chmod(0o700)
        monkeypatch.setattr(statistical.sys, "executable", str(script))

    stand_in("kill -9 $$")
    with pytest.raises(dpsc.InputError, match="crashed"):
        dpsc.load(survey)
    stand_in("exec sleep 600")
    polls = iter(range(2))

    def cancel(share, doing):
        if next(polls, None) is None:
            raise dpsc.Cancelled

    with pytest.raises(dpsc.Cancelled):
        dpsc.load(survey, progress=cancel)
