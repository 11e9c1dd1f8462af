import dataclasses
import runpy

import pytest

import dpsc_core as dpsc


@pytest.fixture
def execute(tmp_path, monkeypatch):
    def run(text):
        monkeypatch.chdir(tmp_path)
        (tmp_path / "again.py").write_text(text, encoding="utf-8")
        return runpy.run_path("again.py")

    return run


def facts(outcome):
    return outcome.task, outcome.method, outcome.spent, outcome.parameters, outcome.domains


@pytest.mark.parametrize("method", dpsc.methods(), ids=lambda each: f"{each.task}-{each.name}")
def test_the_script_of_each_method_repeats_its_run(execute, method):
    concept = {"sanitize": "k-point", "list": "threshold"}.get(method.task, method.task)
    few = method.name in ("label-private", "semi-private")
    data = dpsc.generate(concept, 500 if few else 10**9, domain="int:0..9", seed=1).data
    needed = {"unlabelled": data, "candidates": [{"cut": 3, "positive": "below"}]}
    options = {each.name: needed[each.name] for each in method.parameters if each.default is None}
    options |= {"method": method.name, "epsilon": "7.1", "alpha": 0.2, "seed": 98765}
    if method.task == "sanitize":
        outcome = dpsc.sanitize(data, **options)
    else:
        outcome = dpsc.learn(data, method.task, **options)
    text = dpsc.script(outcome, data, unlabelled=data)
    again = execute(text)["result"]
    assert facts(again) == facts(outcome) and not again.seeded and "seed" not in text


@pytest.mark.parametrize(
    ("cells", "domain"),
    [([2**65535, 1], "bits:65536"), (["it's", '"""\n'], "text"), ([0.1, None], "float")],
    ids=["wide", "quotes", "missing"],
)
def test_practice_rows_are_written_out_exactly(execute, cells, domain):
    data = dpsc.Dataset.from_arrays(
        cells, [1, None], [900, 800], domain, names=["a'b"], public=True
    )
    again = execute(dpsc.script(dpsc.sanitize(data, method="stability", epsilon=1, seed=1), data))[
        "data"
    ]
    for ours, theirs in (
        (again.columns[0].keys, data.columns[0].keys),
        (again.columns[0].missing, data.columns[0].missing),
        (again.labels, data.labels),
        (again.counts, data.counts),
    ):
        assert ours.tolist() == theirs.tolist()


def test_a_sensitive_file_is_named_and_charged_but_not_copied(execute, tmp_path):
    path = tmp_path / "people.csv"
    path.write_text("town\n" + "Ashford\n" * 500 + "Zanzibar\n")
    data = dpsc.load(path)
    text = dpsc.script(dpsc.sanitize(data, epsilon=1, seed=1), data)
    ledger = dpsc.ledger_for(data)
    assert "Ashford" not in text and ledger.path.stem not in text
    execute(text)
    assert ledger.spent.epsilon == 1
    assert len((tmp_path / "sanitized.csv").read_text().splitlines()) == 502


def test_sensitive_rows_with_no_file_are_refused():
    data = dpsc.Dataset.from_arrays([1, 2, 3])
    with pytest.raises(dpsc.InputError, match="never copies"):
        dpsc.script(dpsc.sanitize(data, epsilon=1, seed=1), data)


def test_a_script_keeps_all_that_was_declared(execute, tmp_path):
    path = tmp_path / "stays.csv"
    lines = (
        f"{n % 9 + 1:02}/03/2021,{n % 9 + 4:02}/03/2021,{-9 if n % 4 else 30},{n % 2 * n}x\n"
        for n in range(3000)
    )
    path.write_text("start,end,age,ward\n" + "".join(lines))
    fields = [{"name": name, "type": "date", "format": "%d/%m/%Y"} for name in ("start", "end")]
    fields += [{"name": "age", "type": "integer"}, {"name": "ward", "type": "string"}]
    data = dpsc.load(path, schema={"fields": fields}, missing={"age": [-9]}, at_least="end=start")
    release = dpsc.sanitize(data, method="stability", epsilon=5, rare="Other", seed=1)
    names = execute(dpsc.script(release, data))
    again, result = names["data"], names["result"]
    assert (again.orders, again.guessed) == ((("end", "start"),), data.guessed)
    assert again.columns[2].missing.tolist() == data.columns[2].missing.tolist()
    assert facts(result) == facts(release) and result.formats["end"] == "%d/%m/%Y"
    written = (tmp_path / "sanitized.csv").read_text()
    assert "/03/2021" in written and ",Other" in written and "-9" not in written


def test_practice_rows_keep_their_orders(execute):
    data = dpsc.Dataset.from_arrays([[1, 2], [3, 5]], names=["a", "b"], public=True)
    data = dataclasses.replace(data, orders=(("b", "a"),))
    text = dpsc.script(dpsc.sanitize(data, epsilon=1), data).replace("sys.exit(4)", "pass")
    assert execute(text)["data"].orders == data.orders


def test_rules_that_are_functions_are_refused():
    data = dpsc.Dataset.from_arrays([1, 2], [0, 1], public=True)
    assert "candidates" in dpsc.script(dpsc.learn(data, "list", epsilon=1, candidates=[None]), data)
    result = dpsc.learn(data, "list", epsilon=1, candidates=[None, lambda x: x > 1])
    with pytest.raises(dpsc.InputError, match="Python functions"):
        dpsc.script(result, data)
