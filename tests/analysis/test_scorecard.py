"""The scorecard against plain counting, and its verdict on releases spoiled in known ways."""

import json
from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import dpsc_core as dpsc
from dpsc_core import compare
from dpsc_core.analysis.evaluation import query_error
from dpsc_core.analysis.scorecard import pairs
from dpsc_core.cli import main
from dpsc_core.data.dataset import assemble, encode_column


def people(seed=0, rows=6000):
    draw = np.random.default_rng(seed)
    age = draw.integers(18, 80, rows)
    return pd.DataFrame(
        {
            "age": age,
            "pay": np.where(draw.random(rows) < 0.1, np.nan, age * 9 + draw.normal(0, 60, rows)),
            "town": np.array(["Ash", "Elm", "Oak", "Yew"])[(age + draw.integers(0, 9, rows)) // 23],
            "score": draw.integers(1, 6, rows),
            "flag": (draw.random(rows) < 0.03) * 1,
        }
    ).round(2)


def dataset(frame, **declared):
    """Build the columns one by one, which is much quicker than starting an engine."""
    kinds = {name: {"i": "int", "f": "float"}.get(frame[name].dtype.kind, "text") for name in frame}
    columns = [
        encode_column(name, dpsc.parse_domain(kind), frame[name].to_numpy(), None, suggested=False)
        for name, kind in (kinds | declared).items()
    ]
    return assemble([column for column, _ in columns], None)


REAL = people()
DATA = dataset(REAL)


def variation(ours, theirs):
    a, b = Counter(ours), Counter(theirs)
    return sum(abs(a[key] / a.total() - b[key] / b.total()) for key in a | b) / 2


def bins(real, values):
    if real.dtype.kind not in "if":
        return values.fillna("").tolist()
    edges = np.unique(real.dropna())
    if len(edges) > 10:
        edges = np.unique(np.quantile(real.dropna(), np.arange(1, 10) / 10, method="lower"))
    return np.where(values.isna(), -1, np.searchsorted(edges, values)).tolist()


@pytest.mark.parametrize("limits", [[], ["_MOST_DENSE"], ["_MOST_DENSE", "_MOST_CELLS"]])
def test_the_figures_equal_plain_counting(monkeypatch, limits):
    for limit in limits:
        monkeypatch.setattr(pairs, limit, 0)
    other = people(1, 900)
    other.loc[:99, "town"], other.loc[:49, "age"], other.loc[200:230, "town"] = "Fir", 500, None
    card = compare(DATA, dataset(other))
    for column in card.columns:
        a, b = REAL[column.name], other[column.name]
        if column.name == "town":
            expected = variation(bins(a, a), bins(a, b))
        else:
            cuts = np.union1d(a.dropna(), b.dropna())[:, None]
            expected = np.abs((a.to_numpy() <= cuts).mean(1) - (b.to_numpy() <= cuts).mean(1)).max()
        assert column.error == pytest.approx(expected)
    coded = [(bins(REAL[name], REAL[name]), bins(REAL[name], other[name])) for name in REAL]
    for (i, a), (j, b) in combinations(enumerate(coded), 2):
        real, released = (list(zip(a[side], b[side], strict=True)) for side in (0, 1))
        assert card.pair_errors[j, i] == pytest.approx(variation(real, released))
        table = pd.crosstab(np.array(a[0]), np.array(b[0]), normalize=True).to_numpy()
        unrelated = np.outer(table.sum(1), table.sum(0))
        assert card.shuffled_errors[i, j] == pytest.approx(np.abs(table - unrelated).sum() / 2)
    age, _, town, *_ = card.columns
    assert (age.outside, town.invented) == pytest.approx((50 / 900, 100 / 900))
    assert town.released_blank == pytest.approx(31 / 900)


def test_a_second_sample_of_the_same_people_is_good():
    card = compare(DATA, people(1))
    assert card.grade == "good" and card.verdict.startswith("Good")
    assert "not the real table itself" in compare(DATA, DATA).findings[0]


def shuffled(frame):
    draw = np.random.default_rng(0)
    return frame.apply(lambda column: draw.permutation(column.to_numpy()))


def some(frame, share):
    return np.random.default_rng(2).random(len(frame)) < share


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (shuffled, "shuffling"),
        (lambda t: t.assign(town=t.town.replace("Yew", "Oak")), '"Yew" is lost'),
        (lambda t: t.assign(pay=np.nan), '"pay": left blank'),
        (lambda t: t.assign(pay=t.pay.mask(some(t, 0.1))), "left blank"),
        (lambda t: t.assign(pay=t.pay.fillna(t.age * 9.0)), "real blanks"),
        (lambda t: t.assign(age=t.age.mask(some(t, 0.03), 85)), "outside the real range"),
        (lambda t: t.assign(age=t.age.mask(some(t, 0.005), 508)), "far outside"),
        (lambda t: t.assign(score=t.score.mask(some(t, 0.03), 2.5)), "invented"),
        (lambda t: t.assign(town=t.town.mask(some(t, 0.03), "Fir")), "invented"),
        (lambda t: t.assign(flag=0), 'not "0" are lost'),
    ],
)
def test_a_spoiled_table_is_not_good(spoil, said):
    card = compare(DATA, dataset(spoil(people(1))))
    assert card.grade != "good" and said in " ".join(card.findings)


def test_a_few_lost_relations_are_found_among_many_columns():
    draw = np.random.default_rng(0)
    real = pd.DataFrame(draw.integers(0, 3, (5000, 40))).add_prefix("c")
    real["c1"] = np.where(draw.random(5000) < 0.3, real.c0, real.c1)
    card = compare(dataset(real), dataset(shuffled(real)))
    assert card.pair_error < 0.03 and card.grade == "poor" and card.worst_pairs(1) == [(0, 1)]
    unrelated = real.drop(columns="c1")
    assert compare(dataset(unrelated), dataset(shuffled(unrelated))).grade == "good"


def test_values_between_a_sentinel_and_the_rest_are_invented():
    ages = np.arange(3000) % 70 + 18
    real, smeared = np.append(ages, [-999] * 100), np.append(ages, np.arange(-900, -100, 8))
    (column,) = compare(*map(dpsc.Dataset.from_arrays, (real, smeared))).columns
    assert (column.outside, column.grade) == (0, "fair")
    assert column.invented == pytest.approx(100 / 3100)


def test_a_missing_mark_that_is_kept_is_not_called_blank():
    real, kept = (["N"] * 97 + rest for rest in (["1", "2", "3"], [None] * 3))
    card = compare(*(dpsc.Dataset.from_arrays(cells, domain="text") for cells in (real, kept)))
    assert card.columns[0].problems == ('nothing but "N" is kept',)


KINDS = [
    ("bits:4096", [2**4000, 2**4000 + 1, 5]),
    ("int", [2**62, 2**62 + 1, -(2**63)]),
    ("float", [1.7e308, -1.7e308, 1e-300]),
    ("decimal:2", ["0.10", "19.99", "-3"]),
    ("date", ["2020-02-29", "1900-01-01", "2021-01-01"]),
    ("datetime", ["2020-02-29 10:00:00.5", "2020-02-29 10:00:01", "2021-01-01 00:00:00"]),
    ("time", ["10:00:00", "10:00:01", "23:59:00"]),
    ("duration", ["30:00:00", "10:00:01", "-0:10:00"]),
    ("one-of:low|mid|high", ["low", "mid", "high"]),
    ("text", ["007", "7", "a b"]),
    ("text", ["N", "1", "2"]),
]


def test_every_kind_of_column_is_read_back_from_a_file(tmp_path):
    names, path = [f"x{at}" for at in range(len(KINDS))], tmp_path / "other.csv"
    specs, columns = zip(*KINDS, strict=True)
    rows = [*zip(*columns, strict=True), ["NA"] * len(KINDS)]
    data = dpsc.Dataset.from_arrays(rows, domain=specs, names=names)
    for order, error in (((0, 1, 2, 3), 0), ((0, 0, 2, 3), 0.25)):
        lines = [names, *(rows[at] for at in order)]
        path.write_text("\n".join(",".join(map(str, line)) for line in lines))
        assert [column.error for column in compare(data, path).columns] == [error] * len(KINDS)


def test_another_tools_file_is_not_clamped_rounded_or_held_to_our_names(tmp_path):
    data, path = dataset(REAL, age="int:18..79"), tmp_path / "other.csv"
    other = REAL.assign(age=REAL.age.mask(REAL.index < 600, 90.5), town=REAL.town.str.upper())
    other[REAL.columns[::-1]].to_csv(path, sep=";", decimal=",", index_label="id")
    card = compare(data, path)
    assert (card.columns[0].outside, card.columns[0].released_blank) == pytest.approx((0.1, 0))
    assert not any(column.error for column in card.columns[1:]) and '"id"' in card.notes[0]
    other.to_csv(path, header=False, index=False)
    by_position = compare(data, path)
    assert by_position.columns == card.columns and "by position" in by_position.notes[0]
    other[["age"]].rename(columns={"age": "years"}).to_csv(path, index=False)
    with pytest.raises(dpsc.InputError, match="share no column"):
        compare(data, path)


def test_a_release_scores_as_its_file_does_with_its_label(tmp_path, capsys):
    real, out = tmp_path / "real.csv", tmp_path / "out.csv"
    REAL.to_csv(real, index=False)
    data = dpsc.load(real, ["age", "pay"], label="town", positive="Elm")
    release = dpsc.sanitize(data, epsilon=1, seed=0)
    release.to_csv(out)
    card = compare(data, release)
    assert [column.name for column in card.columns] == ["age", "pay", "town"]
    assert main(["compare", str(real), str(out), "--json"]) == 0
    printed, told = capsys.readouterr()
    assert json.loads(printed)["columns"] == card.to_dict()["columns"]
    assert json.loads(printed)["pairs"]["mean"] == card.pair_error and '"score"' in told
    assert main(["compare", str(real), str(out)]) == 0
    assert capsys.readouterr().out.startswith(card.verdict)
    release.to_csv(out, histogram=True)
    assert main(["compare", str(real), str(out)]) == 2
    assert "histogram" in capsys.readouterr().err


SCHEMA = {
    "missingValues": ["", "-9"],
    "fields": [
        {"name": "day", "type": "date", "format": "%d%m%Y"},
        {"name": "kg", "type": "number", "decimalChar": ",", "constraints": {"maximum": 9}},
        {"name": "ok", "type": "boolean", "trueValues": ["ja"], "falseValues": ["nee"]},
        {"name": "band", "type": "string", "categories": ["NA", "EU"]},
    ],
}


def test_a_file_is_read_by_the_real_ones_declarations(tmp_path, capsys):
    real, out, schema = (tmp_path / name for name in ("real.csv", "out.csv", "schema.json"))
    lines = "01022020;1,125;ja;NA\n03022020;2,5;nee;EU\n-9;-9;ja;EU\n" * 900
    real.write_text(lines)
    schema.write_text(json.dumps(SCHEMA))
    data = dpsc.load(real, schema=schema)
    assert compare(data, real).column_error == 0
    release = dpsc.sanitize(data, epsilon=9, seed=0)
    release.to_csv(out)
    assert main(["compare", str(real), str(out), "--schema", str(schema), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == compare(data, release).to_dict()
    out.write_text("day\n2020-02-01\n2020-02-03\nsoon\n")
    card = compare(data, out)
    assert card.column_error == 0 and '"soon"' in card.notes[0]


def test_a_histogram_of_points_is_read_with_its_counts(tmp_path):
    data = DATA.select(["town"])
    release = dpsc.sanitize(data, epsilon=1, seed=0)
    release.to_csv(tmp_path / "out.csv", histogram=True)
    assert compare(data, tmp_path / "out.csv").columns == compare(data, release).columns


@pytest.mark.parametrize("names", [["id"], ["id", "town"], ["id", "age", "town", "pay", "score"]])
def test_true_error_is_never_below_a_columns_error(names):
    data = dataset(REAL.assign(id=[f"p{at}" for at in REAL.index])[names])
    release = dpsc.sanitize(data, epsilon=1, seed=0)
    assert query_error(release, data) <= dpsc.true_error(release, data) == 1
    assert compare(data, release).worst_columns()[0].problems == ("left blank",)
