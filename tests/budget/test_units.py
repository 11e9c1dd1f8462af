import shutil
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import pytest

import dpsc_core as dpsc
from dpsc_core.data.dataset import Unit

FROZEN = Path(__file__).parents[1] / "frozen"
ONE = dpsc.Budget(1)
ROW, COUNTED, WEIGHED = Unit(), Unit("n"), Unit("w")
PERSON, HOME, BOTH = Unit(None, "id"), Unit(None, "home"), Unit("n", "id")
BY_ID = 'one person\'s rows replaced, with people told apart by "id"'


@pytest.fixture
def ledger(tmp_path):
    return dpsc.Ledger(tmp_path / "a.ledger")


def charge(ledger, unit):
    ledger.charge(ONE, "run", protects="people" if unit.person_column else "rows", unit=unit)


def execute(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        return database.execute(statement).fetchall()


@pytest.mark.parametrize(
    ("first", "second", "mixed", "neighbours"),
    [
        (ROW, ROW, False, "one row replaced."),
        (COUNTED, COUNTED, False, 'one row counted by "n" replaced.'),
        (BOTH, BOTH, False, f'{BY_ID} and rows counted by "n".'),
        (PERSON, PERSON, False, f"{BY_ID}."),
        (ROW, PERSON, True, 'one row replaced by another of the same person (the same "id").'),
        (BOTH, COUNTED, True, 'one row counted by "n" replaced by another of the same person'),
        (PERSON, HOME, True, 'one row replaced by another of the same person (the same "id" and "'),
        (ROW, COUNTED, True, None),
        (COUNTED, WEIGHED, True, None),
        # The second run would publish how many people have a count above 0.
        (PERSON, BOTH, True, None),
        (ROW, BOTH, True, None),
        (PERSON, COUNTED, True, None),
    ],
)
def test_a_total_is_claimed_only_for_neighbours_of_every_run(
    ledger, first, second, mixed, neighbours
):
    assert not ledger.mixing(first)
    charge(ledger, first)
    warning = ledger.mixing(second)
    assert bool(warning) == mixed
    assert ("guarantee nothing" in warning) == (neighbours is None)
    charge(ledger, second)
    assert ledger.adds_up != mixed
    claim = f"Differentially private (ε = 2, δ = 0) for {neighbours}" if neighbours else "No total"
    assert ledger.guarantee.startswith(claim)
    assert [run.unit for run in ledger.runs] == [first, second]


def test_a_label_that_told_people_apart_is_not_protected(ledger):
    ledger.charge(ONE, "run", protects="labels", label="id")
    charge(ledger, HOME)
    assert ledger.guarantee.startswith("Label privacy")
    charge(ledger, PERSON)
    assert ledger.guarantee.startswith("No total")


def test_a_run_names_its_unit_and_warns_before_mixing(ledger, tmp_path):
    path = tmp_path / "survey.csv"
    path.write_text("age,weight\n" + "30,500\n40,700\n" * 50)
    plain = dpsc.sanitize(dpsc.load(path, "age"), epsilon=1, ledger=ledger)
    weighted = dpsc.load(path, "age", count="weight")
    with pytest.raises(UserWarning, match="Mixed units"), warnings.catch_warnings(action="error"):
        dpsc.sanitize(weighted, epsilon=1, ledger=ledger)
    assert len(ledger.runs) == 1
    with pytest.warns(UserWarning, match="Mixed units"):
        record = dpsc.sanitize(weighted, epsilon=1, ledger=ledger).to_dict()
    assert record["unit"] == {"count_column": "weight", "person_column": None}
    assert record["guarantee"].endswith('for one row counted by "weight" replaced.')
    assert any("weights are not counts" in note for note in record["notes"])
    assert not any("weights" in note for note in plain.notes)
    assert ledger.guarantee.startswith("No total")


@pytest.fixture
def old(tmp_path):
    """A version 1 ledger of two plain, unseeded runs."""
    path = shutil.copy(FROZEN / "v1.ledger", tmp_path)
    execute(path, "UPDATE runs SET protects = 'rows', seeded = 0, label = NULL")
    return dpsc.Ledger(path)


def test_version_1_migrates_with_its_first_charge_and_not_before(old):
    before, runs, limit = old.path.read_bytes(), old.runs, old.limit
    with pytest.raises(dpsc.BudgetExceeded):
        old.charge(dpsc.Budget(9), "too much")
    assert old.path.read_bytes() == before
    charge(old, COUNTED)
    assert execute(old.path, "PRAGMA user_version") == [(2,)]
    assert (old.runs[:2], old.limit) == (runs, limit)
    assert [run.unit for run in old.runs] == [None, None, COUNTED]


def test_units_that_were_not_recorded_are_not_made_up(old):
    assert "2 runs were charged with no unit recorded" in old.guarantee
    assert not old.mixing(ROW)
    assert "perhaps" in old.mixing(COUNTED)
    assert "would hold only for one row replaced by another" in old.mixing(PERSON)
    charge(old, ROW)
    assert "no unit recorded" in old.guarantee


def test_a_version_2_ledger_opens_whole(tmp_path):
    ledger = dpsc.Ledger(shutil.copy(FROZEN / "v2.ledger", tmp_path))
    assert (ledger.limit, ledger.spent) == (dpsc.Budget(3, 1e-5), dpsc.Budget(1.9, 1e-6))
    assert [(run.protects, run.unit) for run in ledger.runs[1:]] == [
        ("labels", None),
        ("rows", ROW),
        ("rows", Unit("größe")),
        ("people", PERSON),
    ]
