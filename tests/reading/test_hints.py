"""What `inspect` points out, and the flags that it gives."""

import random
import shlex
import subprocess
from datetime import date, timedelta

import pytest
from click.testing import CliRunner

import dpsc_core as dpsc
from dpsc_core.cli.inspection import inspect as inspect_command
from dpsc_core.data.flags import flag

ROWS = 600


def day(draw):
    return date(2019, 1, 1) + timedelta(draw.randrange(1000))


def sometimes(code, usual):
    return lambda draw, n: code if n % 12 == 0 else usual(draw)


def table(name, cell):
    draw = random.Random(1)
    return f"{name},sex\n" + "".join(f"{cell(draw, n)},{'mf'[n % 2]}\n" for n in range(ROWS))


@pytest.mark.parametrize(
    ("name", "cell", "flags"),
    [
        ("row", lambda _, n: n + 1, "--drop row"),
        ("patientID", lambda draw, _: draw.randrange(10**9), "--drop patientID"),
        ("pid", lambda _, n: n // 3, "--person pid"),
        ("final wgt", lambda draw, _: draw.randrange(50, 900), '--drop "final wgt"'),
        ("zip", lambda draw, _: draw.randrange(10_000, 99_999) // 500 * 500, "--domain zip=text"),
        ("area", lambda draw, _: 10_001 + 1_117 * draw.randrange(70), "--domain area=text"),
        ("age", sometimes(-999, lambda draw: draw.randrange(90)), "--missing age=-999"),
        ("age", sometimes(99, lambda draw: draw.randrange(80)), "--missing age=99"),
        ("q", sometimes(9, lambda draw: draw.randint(1, 5)), "--missing q=9"),
        ("q", sometimes(-1, lambda draw: draw.randint(1, 5)), "--missing q=-1"),
        ("t", sometimes(-99.9, lambda draw: draw.randint(-99, 300) / 10), "--missing t=-99.9"),
        ("left", sometimes("9999-12-31", day), "--missing left=9999-12-31"),
        ("age", sometimes("80+", lambda draw: draw.randrange(80)), "--domain age=int"),
        ("d", lambda draw, _: f"{day(draw):%Y%m%d}", "--domain d=date --date-format d=YYYYMMDD"),
        ("d", lambda draw, _: f"{day(draw):%d%m%Y}", "--domain d=date --date-format d=DDMMYYYY"),
        (
            "d",
            lambda draw, _: int(f"{day(draw):%m%d%Y}"),
            "--domain d=date --date-format d=MMDDYYYY",
        ),
        ("joined", lambda _, n: 44_000 + n, "--domain joined=date --date-format joined=serial"),
        ("born", lambda _, n: f"25/04/{n % 100:02}", f"--century {date.today().year - 99}"),
    ],
)
def test_a_hint_and_its_flag(name, cell, flags, save):
    path = save(table(name, cell))
    (hint,) = dpsc.inspect(path).hints
    assert (hint.column, hint.flag) == (name, flags)
    assert hint.kind == "weight" or str(hint) in dpsc.load(path).notices
    assert dpsc.inspect(path, **hint.options).hints == ()
    taken = CliRunner().invoke(inspect_command, [str(path), *shlex.split(flags)])
    assert (taken.exit_code, "Use --" in taken.output) == (0, False)


def test_ordinary_columns_get_no_hint(save):
    draw = random.Random(2)
    columns = {
        "age": lambda: draw.randint(0, 99),
        "agree": lambda: draw.randint(-2, 2),
        "sign": lambda: draw.choice([-1, 1]),
        "digit": lambda: draw.randint(0, 9),
        "year": lambda: draw.randint(1990, 2020),
        "salary": lambda: draw.randrange(20, 99) * 1000,
        "income": lambda: int(draw.lognormvariate(10, 1)),
        "weight_kg": lambda: round(draw.gauss(70, 9), 1),
        "huge": lambda: draw.choice([-1.7e308, 1.7e308, 0.5]),
        "day": lambda: day(draw),
    }
    lines = [",".join(str(cell()) for cell in columns.values()) for _ in range(ROWS)]
    assert dpsc.inspect(save("\n".join([",".join(columns), *lines]))).hints == ()


def test_a_range_does_not_hide_a_sentinel(save):
    path = save(table("age", sometimes(-999, lambda draw: draw.randrange(90))))
    assert "--missing age=-999" in " ".join(dpsc.load(path, domains={"age": "int:0..120"}).notices)


def test_ordered_columns_are_chained(save):
    draw, lines = random.Random(3), ["born,came,left,paid"]
    for _ in range(ROWS):
        came = day(draw)
        left = came + timedelta(draw.randrange(9))
        lines.append(
            f"{day(draw) - timedelta(9000)},{came},{left},{left + timedelta(draw.randrange(60))}"
        )
    path = save("\n".join(lines))
    assert [hint.flag for hint in dpsc.inspect(path).hints] == [
        "--at-least left=came",
        "--at-least paid=left",
    ]
    assert len(dpsc.inspect(path, at_least="left=came").hints) == 1


AWKWARD = [
    "a b=text",
    "Income ($)=int",
    "rate %=float",
    "a|b&c<d>^=one-of:x|y",
    "it's;#1,2=-1",
    "é=1",
]


@pytest.mark.parametrize("value", AWKWARD)
def test_flags_use_only_the_quotes_that_all_shells_share(value):
    assert flag("--f", value) in (f"--f {value}", f'--f "{value}"')


def test_flags_pass_through_sh():
    values = [*AWKWARD, "$HOME=1", 'say "hi"', "`x`", "a\\", "%a%", "wow!x", "~", "*", ""]
    command = "printf '%s\\n' " + " ".join(flag("", value) for value in values)
    done = subprocess.run(["sh", "-c", command], capture_output=True, check=True, encoding="utf-8")
    assert done.stdout.split("\n")[:-1] == values
