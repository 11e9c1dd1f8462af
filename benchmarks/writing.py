"""Write whole tables in each format, beside pandas writing the same rows as CSV. Times are CPU."""

import tempfile
import time
from pathlib import Path

import numpy as np
from tables import markdown

from dpsc_core import Dataset, parse_domain
from dpsc_core.data.dataset import Column
from dpsc_core.releases.export import export, lay_out
from dpsc_core.writing.frames import to_frame

_MOST_SHEET_CELLS = 10**6


def table(rows: int, width: int, kinds: tuple[str, ...]) -> Dataset:
    """Generate columns of each kind in turn. Floats are all distinct, and 2% of cells are blank."""
    draw, columns = np.random.default_rng(0), []
    for at in range(width):
        domain, few = parse_domain(kinds[at % len(kinds)]), draw.integers(0, 40, rows)
        if domain.kind == "text":
            keys = domain.locate([f"category {n}" for n in range(40)]).keys[few]
        else:
            spread = draw.normal(20_000, 3000, rows)
            values = {"int": few, "date": spread.astype(int).astype("datetime64[D]")}
            keys = domain.locate(values.get(domain.kind, spread.round(4))).keys
        columns.append(Column(f"c{at}", domain, keys, draw.random(rows) < 0.02))
    return Dataset(tuple(columns), np.ones(rows, dtype=np.int64))


def seconds(work, *arguments, **options) -> float:
    began = time.process_time()
    work(*arguments, **options)
    return time.process_time() - began


def run() -> str:
    mixed = ("int", "text", "int", "text", "date", "decimal:2")
    lines = []
    for rows, width, kinds in ((32_561, 15, mixed), (10**5, 100, mixed), (10**5, 100, ("float",))):
        data = table(rows, width, kinds)
        with tempfile.TemporaryDirectory() as folder:
            job = (Path(folder) / "out", data, None, {}, ())
            peer = seconds(to_frame(lay_out(data, None), "pandas").to_csv, job[0], index=False)
            csv, parquet = (seconds(export, *job, form=form) for form in ("csv", "parquet"))
            small = rows * width <= _MOST_SHEET_CELLS
            sheet = f"{seconds(export, *job, form='xlsx'):.1f} s" if small else ""
        name = f"{rows:,} × {width}, {'mixed' if len(kinds) > 1 else 'distinct floats'}"
        times = (f"{peer:.2f} s", f"{csv:.2f} s", f"{csv / peer:.2f}", f"{parquet:.2f} s")
        lines.append((name, *times, sheet))
    return markdown(("Table", "pandas, CSV", "CSV", "Ratio", "Parquet", "xlsx"), lines)
