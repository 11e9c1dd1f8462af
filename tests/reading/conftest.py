import pytest

from dpsc_core.reading.load import load


def rows_of(data):
    """Spell out a dataset as a sorted list of rows of text, with None for a missing cell."""
    rows = []
    for at, count in enumerate(data.counts.tolist()):
        row = [None if c.missing[at] else c.domain.text(c.keys[at]) for c in data.columns]
        rows += [(*row, *([] if data.labels is None else [int(data.labels[at])]))] * count
    return sorted(rows, key=repr)


@pytest.fixture(scope="session")
def contents():
    """Reduce a dataset to what must not depend on where it came from."""
    return lambda data: (data.names, [each.spec for each in data.domains], rows_of(data))


@pytest.fixture(scope="session")
def rows():
    return rows_of


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Write text or bytes to a new file, exactly as given."""

    def write(content, name="table.csv"):
        path = tmp_path_factory.mktemp("table") / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def read(save):
    return lambda content, *columns, **options: load(save(content), columns or None, **options)
