"""`marginals` as its users meet it: the budget, believable rows, and nothing lost in silence."""

import json
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import dpsc_core as dpsc
from dpsc_core.budget.composition import concentrated
from dpsc_core.mechanisms.gaussian import gaussian_tail, histogram_variance
from dpsc_core.releases.lattice import Lattice
from dpsc_core.releases.model import cuts, outline
from dpsc_core.releases.model.census import Cell, Census, pool
from dpsc_core.sanitizers.table import links
from dpsc_core.sanitizers.table.account import Account

N = 3000
DRAW = np.random.default_rng(0)
AGE, SEX = DRAW.integers(18, 90, N), DRAW.choice(["f", "m"], N)


def table(**columns):
    return dpsc.Dataset.from_frame(pd.DataFrame(columns))


def rows(data, seed=1, **options):
    options = {"epsilon": 1, "method": "marginals"} | options
    return dpsc.sanitize(data, seed=seed, **options).to_frame("pandas")


@pytest.fixture(scope="module")
def people():
    job = np.where(AGE > 65, "retired", np.random.default_rng(1).choice(["clerk", "nurse"], N))
    town = np.where(np.arange(N) % 5, "Leeds", np.arange(N).astype(str).astype(object) + "x")
    pay = np.round(np.random.default_rng(2).lognormal(9 + AGE / 50, 0.4), -2).astype(int)
    return table(age=AGE, sex=SEX, job=job, town=town, pay=pay, id=[f"p{at}" for at in range(N)])


@pytest.mark.parametrize(("epsilon", "delta"), [(0.05, 1e-9), (1, 1e-6), (40, 1e-4)])
def test_what_is_paid_converts_to_no_more_than_was_asked(people, monkeypatch, epsilon, delta):
    paid, pay = [], Account.pay

    def watched(self, rho, delta=Fraction(0)):
        paid.append((pay(self, rho, delta), delta))
        return paid[-1][0]

    monkeypatch.setattr(Account, "pay", watched)
    release = dpsc.sanitize(people, epsilon=epsilon, delta=delta, seed=1)
    rho, searches = map(sum, zip(*paid, strict=True))
    assert rho == sum(step.rho for step in release.trace.walk())
    assert 0 < searches <= release.spent.delta / 2
    allowed = concentrated(dpsc.Budget(epsilon, release.spent.delta - searches))
    assert (0.9 if epsilon >= 1 else 0.1) * allowed < rho <= allowed


@pytest.mark.parametrize("rho", [Fraction(1, 10**5), Fraction(3, 1000), Fraction(7, 3)])
@pytest.mark.parametrize("chance", [Fraction(1, 3), Fraction(1, 10**8)])
def test_the_cut_off_holds_for_the_exact_distribution(rho, chance):
    variance = histogram_variance(rho)
    assert 1 / rho <= variance < 1.001 / rho
    noise = np.arange(-5000, 5001)
    weights = np.exp(-(noise**2) / (2 * float(variance)))
    tail, enough = gaussian_tail(variance, chance), float(chance) * weights.sum()
    assert weights[noise >= tail].sum() <= enough
    assert weights[noise >= tail - math.isqrt(int(variance)) - 4].sum() > enough


def test_relations_are_kept_and_what_is_left_out_is_said(people):
    release = dpsc.sanitize(people, epsilon=2, seed=1, rare="(other)")
    made, record = release.to_frame("pandas"), release.to_dict()
    assert release.method == "marginals"
    assert list(made) == list(people.names)
    assert (made.job[made.age > 68] == "retired").mean() > 0.88  # a third, if they were unrelated
    assert made.age.corr(np.log(made.pay.astype(float))) > 0.55
    assert (made.pay.dropna() % 100 == 0).all()
    assert any({"age", "job"} <= set(link) for link in release.links)
    assert (made.town == "(other)").mean() == pytest.approx(0.2, abs=0.02)
    assert record["columns"]["town"]["unreleased_share"] == pytest.approx(0.2, abs=0.02)
    assert record["columns"]["id"] == {"unreleased_share": 1, "blank": True}
    assert made.id.isna().all()
    assert any("blank" in note and '"id"' in note for note in release.notes)
    assert any(
        '"town" 20%' in note or '"town" 19%' in note or '"town" 21%' in note
        for note in release.notes
    )
    again = dpsc.restore(json.loads(json.dumps(dpsc.snapshot(release))))
    assert again.to_frame("pandas").equals(made)
    assert again.to_dict() == record


def test_pairs_that_never_occur_stay_rare():
    city = np.random.default_rng(3).integers(0, 20, 5000)
    made = rows(table(city=[f"c{c}" for c in city], state=[f"s{c % 5}" for c in city]))
    assert (made.city.str[1:].astype(int) % 5 != made.state.str[1:].astype(int)).mean() < 0.08


def test_missing_cells_keep_their_share_and_their_relation():
    made = rows(table(age=AGE, pay=np.where(AGE > 60, np.nan, AGE * 1.5)))
    assert made.pay.isna().mean() == pytest.approx((AGE > 60).mean(), abs=0.02)
    assert made.pay[made.age > 66].isna().mean() > 0.85


EXACT = {
    "a sentinel": np.where(DRAW.random(N) < 0.08, -999, AGE),
    "a scale": DRAW.integers(1, 6, N),
    "codes with gaps": DRAW.choice([1, 2, 4, 7, 9, 97, 99], N),
    "long codes": DRAW.choice([10115, 20095, 50667, 80331, 60311, 70173, 4109, 1067], N),
    "half points": DRAW.integers(2, 11, N) / 2,
    "first days of years": (np.datetime64("2000") + DRAW.integers(0, 20, N)).astype("M8[D]"),
    "first days of months": (np.datetime64("2000-01") + DRAW.integers(0, 200, N)).astype("M8[D]"),
}


@pytest.mark.parametrize("name", EXACT)
def test_codes_flags_and_sentinels_stay_exact(name):
    data = table(x=EXACT[name], sex=SEX)
    for seed in range(3):
        made = dpsc.sanitize(data, epsilon=1, method="marginals", seed=seed).to_dataset()
        real = np.isin(made.columns[0].keys, data.columns[0].keys) & ~made.columns[0].missing
        assert made.counts[real].sum() > 0.98 * N


@pytest.mark.parametrize(("step", "start"), [(5, 0), (2, 1), (0.25, 0), (2500, 0)])
def test_the_tail_of_an_evenly_spaced_column_keeps_the_spacing(step, start):
    x = start + step * np.rint(np.random.default_rng(6).gamma(3, 2, N))
    # At ε = 1, too few of the 2,500s stand out to show their spacing.
    made = (rows(table(x=x, sex=SEX), seed, epsilon=2).x for seed in range(3))
    assert np.median([((each - start) % step > 0).mean() for each in made]) == 0


SPREAD = {
    "around zero": np.round(DRAW.normal(0, 600, N)),
    "zeros and amounts": np.round(DRAW.exponential(50, N) * (DRAW.random(N) < 0.7), 2),
    "far from zero": DRAW.normal(1.7e9, 1e4, N).astype(int),
    "a long tail": np.round(DRAW.lognormal(8, 1.5, N), 2),
    "mostly missing": np.where(DRAW.random(N) < 0.1, np.round(DRAW.normal(100, 9, N), 1), np.nan),
    "all digits": DRAW.normal(0, 1e-3, N),
}


@pytest.mark.parametrize("name", SPREAD)
def test_a_spread_column_keeps_its_shape_and_invents_no_sign_or_tail(name):
    real = SPREAD[name][~np.isnan(SPREAD[name])]
    faults = []
    for seed in range(5):
        made = rows(table(x=SPREAD[name], sex=SEX), seed).x.dropna().to_numpy(float)
        assert made.min() >= 0 or real.min() < 0
        below = [np.searchsorted(np.sort(each), real, "right") for each in (real, made)]
        outside = ((made < real.min()) | (made > real.max())).sum()
        faults.append([abs(len(made) - len(real)), outside, np.abs(below[0] - below[1]).max()])
    assert (np.median(faults, axis=0) <= N * np.array([0.01, 0.002, 0.04])).all()
    assert (np.max(faults, axis=0) <= N * np.array([0.04, 0.02, 0.05])).all()


def test_links_to_the_label_come_first_and_counts_stand_for_rows():
    x = np.random.default_rng(4).integers(0, 4, (400, 4))
    x[:, 1] = x[:, 0]
    data = dpsc.Dataset.from_arrays(x, x[:, 3] > 1, np.full(400, 10**9), names=[*"abcd"])
    release = dpsc.sanitize(data, epsilon=1, method="marginals", seed=1)
    assert set(release.links[0]) == {"d", "label"}
    made = release.to_dataset()
    assert made.rows == 4 * 10**11
    assert made.counts[(made.columns[3].keys > 2**63 + 1) == made.labels].sum() > 0.999 * made.rows
    assert made.counts[made.columns[0].keys == made.columns[1].keys].sum() > 0.999 * made.rows


def test_declared_columns_are_never_left_blank_and_need_no_search():
    data = dpsc.Dataset.from_arrays(
        np.column_stack([AGE[:150] * 50, AGE[:150] % 3, AGE[:150] / 7]),
        domain=["int:900..4500", "int:0..2", "float:2..13"],
    )
    for seed in range(20):
        release = dpsc.sanitize(data, epsilon=1, method="marginals", seed=seed)
        assert not any(each["unreleased_share"] for each in release.to_dict()["columns"].values())


def test_intervals_cover_and_are_not_vacuous(people):
    real = pd.DataFrame({c.name: c.domain.values(c.keys) for c in people.columns})
    draw, covered, widths = np.random.default_rng(5), [], []
    for seed in range(3):
        release = dpsc.sanitize(people, epsilon=1, seed=seed)
        for query in range(60):
            age, pay = (np.sort(draw.choice(real[name], 2)).tolist() for name in ("age", "pay"))
            pay = pay if query % 2 else [None, None]
            inside = real.age.between(*age) & (real.pay.between(*pay) if query % 2 else True)
            _, low, high = release.count(
                *([a, *[None] * 3, p, None] for a, p in zip(age, pay, strict=True))
            )
            covered.append(low <= inside.sum() <= high)
            widths.append(high - low)
    assert np.mean(covered) >= 0.95
    assert np.median(widths) < 0.25 * N


def test_the_model_stays_within_its_limit(people, monkeypatch):
    sizes, fit = [], links.fit

    def watched(*arguments):
        sizes.append((model := fit(*arguments)).tree.cells)
        return model

    monkeypatch.setattr(links, "fit", watched)
    rows(people, epsilon=10)
    assert max(sizes) > 1500
    sizes.clear()
    monkeypatch.setattr(links, "_MODEL_CELLS", 1500)
    rows(people, epsilon=10)
    assert max(sizes) <= 1500


@pytest.mark.parametrize(
    ("shape", "count", "domain", "message"),
    [
        ((2, 257), 1, "int", "up to 256 columns"),
        ((2, 200), 10**7, "int", "at most 99 columns"),
        ((2, 2), 1, "bits:4096", "256 bits"),
    ],
)
def test_past_a_limit_it_refuses_before_the_charge(tmp_path, shape, count, domain, message):
    data = dpsc.Dataset.from_arrays(np.ones(shape, int), None, [count] * 2, domain)
    ledger = dpsc.Ledger(tmp_path / "a.ledger")
    with pytest.raises(dpsc.InputError, match=message):
        dpsc.sanitize(data, epsilon=1, method="marginals", ledger=ledger)
    assert not ledger.runs


def test_progress_rises_through_every_stage_and_each_can_be_cancelled(people):
    seen = []
    dpsc.sanitize(people, epsilon=1, seed=1, progress=lambda *said: seen.append(said))
    assert [share for share, _ in seen] == sorted(share for share, _ in seen)
    for stage in ("Finding pay", "Measuring links", "Drawing rows"):

        def cancel(_, doing, stage=stage):
            if doing == stage:
                raise dpsc.Cancelled

        with pytest.raises(dpsc.Cancelled):
            dpsc.sanitize(people, epsilon=1, seed=1, progress=cancel)


@pytest.mark.parametrize("epsilon", ["1e-6", 0.3, 10**6])
def test_no_table_stops_it(epsilon):
    odd = np.array([0, 5e-324, -1e308, 1e308, np.inf, np.nan, 2.0**53, -0.5, 1e-300, 7])
    for seed in range(4):
        draw = np.random.default_rng(seed)
        cells = draw.choice(odd[draw.random(10) < 0.6].tolist() or [1.0], (40, 3))
        cells[:, 2] = draw.normal(size=40) * 10.0 ** draw.integers(-300, 300)
        counts = draw.integers(1, 10 ** (1 + 3 * seed), 40)
        data = dpsc.Dataset.from_arrays(cells, None, counts, ["float", "int", "float"])
        release = dpsc.sanitize(data, epsilon=epsilon, method="marginals", seed=seed)
        assert sum(cell.rows for cell in release.cells) == data.rows
        json.dumps(dpsc.snapshot(release), allow_nan=False)


def test_adult(real_file):
    data = dpsc.load(real_file("adult.data"))
    assert dpsc.compare(data, dpsc.sanitize(data, epsilon=1, seed=1)).pair_error < 0.034


@pytest.mark.parametrize(
    ("domains", "count", "method"),
    [
        (["int"], 10, "adaptive"),
        (["text"], 10, "stability"),
        (["int"] * 2, 1000, "marginals"),
        (["int"] * 2, 10**5, "adaptive"),
        (["int", "text"], 10**5, "marginals"),
        (["int"] * 9, 10**12, "marginals"),
        (["bits:4096"] * 2, 1000, "adaptive"),
    ],
)
def test_the_default_follows_public_facts(domains, count, method):
    data = dpsc.Dataset.from_arrays([[1] * len(domains)], None, [count], domains)
    assert dpsc.preview(data, "sanitize", epsilon=1).method.name == method


def test_the_tails_beside_many_common_values_are_kept():
    warmth = np.round(np.random.default_rng(7).normal(37.1, 0.7, 4 * N), 1)
    others = {f"c{at}": np.tile(SEX, 4) for at in range(9)}
    made = rows(table(warmth=warmth, **others)).warmth
    assert made.isna().mean() < 0.01
    assert ((made < warmth.min()) | (made > warmth.max())).mean() < 0.005


def test_a_heavy_last_value_is_not_spread_over_a_faint_tail():
    lattice, rows = Lattice(dpsc.parse_domain("int")), [700, 26_500, 300]
    cells = [Cell(*[lattice.origin + at] * 2, n, 55**2) for at, n in enumerate(rows, 1)]
    census = Census(lattice, sum(rows), cells)
    covered = [cells[0], pool(cells[1:3])]
    assert outline._cut_short(census, covered, cells[:2])[1][:2] == cells[1][:2]


def test_a_false_alarm_far_away_does_not_swallow_the_tail():
    lattice = Lattice(dpsc.parse_domain("int"))
    rows = {2**16: 9000, 2**17: 15000, 2**18: 7000, 2**19: 200, 2**50: 390}
    spans = cuts.magnitudes(lattice)
    cells = [Cell(*span, rows.get(span[0] - lattice.origin, 0), 100**2) for span in spans]
    tail = (lattice.origin + 2**19, lattice.origin + 2**20 - 1)
    assert tail in [cell[:2] for cell in cuts.pooled(Census(lattice, 31_500, cells)).cells]
