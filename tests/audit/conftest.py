from collections import Counter

import numpy as np
import pytest


def counted_rows(data):
    fields = [np.where(c.missing, None, c.keys.astype(object)) for c in data.columns]
    labels = [None] * len(data.counts) if data.labels is None else data.labels.tolist()
    return Counter(dict(zip(zip(*fields, labels, strict=True), data.counts.tolist(), strict=True)))


@pytest.fixture
def rows_of():
    return counted_rows
