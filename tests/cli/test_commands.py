import json
from pathlib import Path

import pytest

import dpsc_core

LEARN = "learn threshold people.csv --column age --label retired --positive yes"
SANITIZE = "sanitize people.csv --column age --output out.csv"

pytestmark = pytest.mark.usefixtures("people")


def test_inspect(dpsc):
    found = json.loads(dpsc("inspect people.csv --json")[1])
    assert found["rows"] == 4000
    assert (
        found["columns"][0].items()
        >= {"name": "age", "domain": "int", "min": 18, "max": 79}.items()
    )
    assert "Curator's view" in dpsc("inspect people.csv")[1]


def test_learn(dpsc):
    status, out, notices = dpsc(f"{LEARN} --epsilon 1 --json --seed 1")
    wanted = {"method": "exponential", "epsilon": 1, "delta": 0, "rows": 4000, "seeded": True}
    assert status == 0
    assert json.loads(out).items() >= wanted.items()
    assert json.loads(out)["hypothesis"] == {"cut": 65, "positive": "above"}
    assert 'the kind of "age"' in notices
    assert dpsc(f"{LEARN} --epsilon 1 --seed 1")[1].startswith("Positive when age ≥ 65")


def test_methods_with_files_of_their_own(dpsc):
    Path("public.csv").write_text("age\n20\n60\n66\n")
    Path("rules.json").write_text('[{"value": 3}, {"cut": 60, "positive": "above"}]')
    assert "≥ 66" in dpsc(f"{LEARN} --epsilon 9 --method semi-private --unlabelled public.csv")[1]
    assert (
        "≥ 60"
        in dpsc(f"{LEARN.replace('threshold', 'list')} --epsilon 9 --candidates rules.json")[1]
    )


def test_the_unlabelled_file_is_read_as_the_main_one_is(dpsc):
    dpsc("inspect people.csv --missing age=65 --write-schema s.json")
    Path("public.csv").write_text("age\n20\n65\n67\n")
    for how in ("--missing age=65", "--schema s.json"):
        line = f"{LEARN} --epsilon 9 --seed 0 --method semi-private --unlabelled public.csv {how}"
        assert "≥ 67" in dpsc(line)[1]


def test_sanitize(dpsc):
    assert dpsc(f"{SANITIZE} --column town --label retired --positive yes --epsilon 1")[0] == 0
    lines = Path("out.csv").read_text().splitlines()
    assert (lines[0], len(lines)) == ("age,town,retired", 4001)
    assert json.loads(Path("out.csv.json").read_text())["domains"] == {"age": "int", "town": "text"}
    dpsc("sanitize people.csv --column town --epsilon 1 --output out.csv --histogram")
    assert Path("out.csv").read_text().startswith("town,count\nLima,")
    dpsc(f"{SANITIZE} --epsilon 1 --rows 10")
    assert len(Path("out.csv").read_text().splitlines()) == 11


def test_a_fourth_tenth_is_refused_and_writes_nothing(dpsc):
    dpsc("budget a.ledger --limit-epsilon 0.3")
    for _ in range(3):
        assert dpsc(f"{SANITIZE} --epsilon 0.1 --ledger a.ledger --seed 0")[0] == 0
    status, out, notices = dpsc(f"{SANITIZE}4 --epsilon 0.1 --ledger a.ledger")
    assert (status, out, list(Path().glob("out.csv4*"))) == (3, "", [])
    assert "Over the budget" in notices
    found = json.loads(dpsc("budget a.ledger --json")[1])
    assert (found["spent"], len(found["runs"])) == ({"epsilon": 0.3, "delta": 3e-6}, 3)


def test_a_file_finds_its_ledger_by_content_unless_it_is_public(dpsc, people):
    dpsc(f"{LEARN} --epsilon 1")
    dpsc(f"{LEARN} --epsilon 1 --public")
    people.rename("moved.csv")
    assert "Spent:  ε = 1," in dpsc("budget --of moved.csv")[1]


def test_declining_is_charged_and_says_what_it_needs(dpsc):
    status, _, notices = dpsc(f"{SANITIZE} --epsilon 1 --method santhresholds --ledger a.ledger")
    assert (status, Path("out.csv").exists()) == (4, False)
    assert "needs about" in notices
    assert dpsc_core.Ledger("a.ledger").spent.epsilon == 1


@pytest.mark.parametrize(
    ("more", "message"),
    [
        *((f"--epsilon {bad}", "ε must be") for bad in ("0", "-1", "nan", "inf", "1e-300")),
        ("--epsilon 1 --column Agee", 'Did you mean "age"'),
        ("--epsilon 1 --domain age", "COLUMN=SPEC"),
        ("--epsilon 1 --output people.csv", "would replace"),
        ("--epsilon 1 --output a.ledger", "would replace"),
        ("--epsilon 1 --output nowhere/out.csv", "nowhere"),
        ("--epsilon 1 --rows 1e12", "--histogram"),
        ("--epsilon 1 --method laplace", "Declare a range"),
        ("--epsilon 1 --frobnicate", "No such option"),
    ],
)
def test_bad_input_is_refused_before_the_charge(dpsc, more, message):
    ledger = dpsc_core.Ledger("a.ledger")
    status, out, notices = dpsc(f"{SANITIZE} --ledger a.ledger {more}")
    assert (status, out, ledger.runs) == (2, "", ())
    assert message in notices


def test_an_empty_file_and_a_mistyped_ledger(dpsc, people):
    people.write_text("")
    for line, message in ((f"{SANITIZE} --epsilon 1", "empty"), ("budget tpyo", "no ledger")):
        status, _, notices = dpsc(line)
        assert status == 2
        assert message in notices


def test_the_commands_that_read_no_data(dpsc):
    assert len(json.loads(dpsc("methods --json")[1])) == len(dpsc_core.methods())
    assert "up to a constant" in dpsc("plan threshold --bits 4096 --method recconcave")[1]
    out = dpsc("experiment point --method stable --vary rows --values 10,5000 --trials 2 --seed 0")[
        1
    ]
    assert out.splitlines()[2] == "stable,5000,2,0.0,0.0,0.0,error"
    (finding,) = json.loads(dpsc("audit point --method stable --trials 40 --seed 0 --json")[1])
    assert not finding["violated"]


def test_nothing_exact_reaches_an_output(dpsc, people):
    """One row's own value, the seed, and the exact numbers of missing and clamped cells."""
    lines = ["987654321,Canaryville,yes\n"] + ["NA,Oslo,no\n"] * 7717 + ["-5,Lima,no\n"] * 6619
    people.write_text(people.read_text() + "".join(lines))
    shared = "--domain age=int:0..999999999 --epsilon 0.2 --seed 424242421 --ledger a.ledger --json"
    runs = [f"{LEARN} --method {name}" for name in ("exponential", "recconcave", "via-sanitizer")]
    for name in ("adaptive", "tree", "stability"):
        runs += [
            f"sanitize people.csv --column age --method {name} --output {name}.csv --histogram"
        ]
    runs += [f"{SANITIZE} --column town --label retired --positive yes"]
    _, printed, notices = zip(*(dpsc(f"{run} {shared}") for run in runs), strict=True)
    assert "7,717" in notices[0]
    assert "6,619" in notices[0]
    written = [path.read_bytes() for path in Path().iterdir() if path.name != "people.csv"]
    assert len(written) == 9
    for output in (*written, *map(str.encode, printed)):
        for secret in (
            b"987654321",
            b"Canaryville",
            b"424242421",
            b"7717",
            b"7,717",
            b"6619",
            b"6,619",
        ):
            assert secret not in output


def test_nothing_exact_reaches_a_whole_table_in_any_format(dpsc, people):
    """Each file is a function of the snapshot, which holds nothing exact, and no scorecard."""
    lines = ["987654321,Canaryville,yes\n"] + ["NA,Oslo,no\n"] * 717
    people.write_text(people.read_text() + "".join(lines))
    options = {"method": "marginals", "epsilon": 0.5, "seed": 424242421}
    flags = " ".join(f"--{name} {value}" for name, value in options.items())
    saved = json.dumps(dpsc_core.snapshot(dpsc_core.sanitize(dpsc_core.load(people), **options)))
    Path("kept.json").write_text(saved)
    printed = dpsc(f"sanitize people.csv {flags} --dry-run --json")[1]
    for suffix in ("csv", "parquet", "xlsx"):
        printed += dpsc(
            f"sanitize people.csv {flags} --rows 500 --output a.{suffix} --report a.html"
        )[1]
        dpsc(f"export kept.json --rows 500 --output b.{suffix} --report b.html")
        for end in (suffix, f"{suffix}.json", "html"):
            assert Path(f"a.{end}").read_bytes() == Path(f"b.{end}").read_bytes()
    verdict = json.loads(dpsc("compare people.csv a.csv --json")[1])["verdict"]
    texts = [printed, saved, *(Path(f"a.{end}").read_text() for end in ("csv", "csv.json", "html"))]
    digest = dpsc_core.ledger_for(people).path.stem
    for secret in ("987654321", "Canaryville", b"Canaryville".hex(), "424242421", digest, verdict):
        assert not any(secret in text for text in texts)


def test_the_advice_on_declaring_a_kind_can_be_pasted(dpsc, people):
    people.write_text(people.read_text().replace("age", "age in years", 1))
    line = "sanitize people.csv --column 'age in years' --epsilon 1 --output out.csv"
    advice = dpsc(line)[2].partition("To declare it: ")[2].partition(", or")[0]
    status, _, notices = dpsc(f"{line} {advice}")
    assert (status, "suggested" in notices) == (0, False)


def test_one_row_for_each_person_makes_the_guarantee_per_person(dpsc):
    assert "one person's rows" in dpsc(f"{LEARN} --epsilon 1 --person town --ledger a.ledger")[1]
    assert "one person's rows" in dpsc("budget a.ledger")[1]
    dpsc(f"{LEARN} --epsilon 1 --ledger a.ledger")
    assert "another of the same person" in dpsc("budget a.ledger")[1]


def test_a_ledger_chosen_for_a_file_is_the_one_charged(dpsc):
    dpsc_core.ledger_for("people.csv").redirect(dpsc_core.Ledger("a.ledger", dpsc_core.Budget(1)))
    assert [dpsc(f"{LEARN} --epsilon 1")[0] for _ in range(2)] == [0, 3]
    Path("a.ledger").unlink()
    status, _, notices = dpsc(f"{LEARN} --epsilon 1")
    assert status == 2
    assert "is gone" in notices
