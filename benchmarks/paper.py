"""The paper's algorithms on generated data, at α = β = 0.1, ε = 1 and δ = 10⁻⁶."""

import time
from typing import Any

from tables import markdown

import dpsc_core as dpsc
from dpsc_core.analysis.evaluation import query_error

RUNS = 20
_HARD = {"distribution": "boundary"}
CASES: list[tuple[str, str, int, str, dict[str, Any]]] = [
    ("threshold", "recconcave", 6000, "bits:65536", _HARD),
    ("threshold", "exponential", 6000, "bits:65536", _HARD),
    ("threshold", "recconcave", 150, "bits:16", _HARD),
    ("threshold", "exponential", 150, "bits:16", _HARD),
    ("point", "stable", 1401, "bits:4096", {}),
    ("sanitize", "sanpoints", 30_000, "bits:64", {"distribution": "zipf"}),
    ("sanitize", "santhresholds", 2 * 10**6, "bits:64", {}),
    ("rectangle", "kearns", 10**6, "bits:64", {"dimensions": 3}),
    ("threshold", "label-private", 5000, "bits:64", {}),
    ("threshold", "label-private", 5000, "bits:4096", {}),
    ("threshold", "via-sanitizer", 10**5, "bits:64", {}),
    ("threshold", "via-sanitizer", 10**5, "bits:4096", _HARD),
]


def measure(task: str, method: str, rows: int, domain: str, shape: dict[str, Any]) -> list[str]:
    """Count the runs that reach α, each on new data."""
    good, spent = 0, 0.0
    options: dict[str, Any] = {"method": method, "epsilon": 1, "delta": 1e-6}
    for _ in range(RUNS):
        drawn = dpsc.generate(
            "threshold" if task == "sanitize" else task, rows, domain=domain, **shape
        )
        start = time.process_time()
        if task == "sanitize":
            outcome: Any = dpsc.sanitize(drawn.data, **options)
        else:
            outcome = dpsc.learn(drawn.data, task, **options)
        spent += time.process_time() - start
        error: Any = query_error if task == "sanitize" else dpsc.true_error
        good += error(outcome, drawn.data) <= 0.1
    data = ", ".join([f"`{domain}`", *(f"{key} {value}" for key, value in shape.items())])
    return [f"{task} `{method}`", f"{rows:,}", data, f"{good} of {RUNS}", f"{spent / RUNS:.2f} s"]


def run() -> str:
    """Return the table."""
    header = ["method", "rows", "data", "within α", "time a run"]
    return markdown(header, [measure(*case) for case in CASES])


if __name__ == "__main__":
    print(run())
