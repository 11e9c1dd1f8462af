"""Run dpmm's MST on a CSV file of bin numbers. It needs an environment of its own."""

import os
import sys

import pandas as pd
from dpmm.models.mst import MSTGM

if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1])
    started = sum(os.times()[:4])
    model = MSTGM(
        epsilon=1, delta=1e-6, domain={name: int(table[name].max()) + 1 for name in table}
    )
    model.fit(table)
    rows = model.generate(n_records=len(table))
    seconds = sum(os.times()[:4]) - started
    rows.to_csv(sys.argv[2], index=False)
    print(seconds)
