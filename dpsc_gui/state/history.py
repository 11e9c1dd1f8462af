"""The results made since the window opened."""

from pathlib import Path

from dpsc_gui.state.records import Record

_RECORDS_WITH_DATA = 8
_MOST_PRACTICE_RECORDS = 200


class History:
    """Results that were paid for outlive the opening of other data. Free ones do not."""

    def __init__(self) -> None:
        self.records: list[Record] = []
        """Those of the open data, oldest first."""
        self._paid: dict[Path, list[Record]] = {}

    @property
    def unkept(self) -> list[Record]:
        """The results that were paid for, and have been neither exported nor saved."""
        paid = (record for records in self._paid.values() for record in records)
        return [record for record in paid if not record.kept and not record.outcome.declined]

    def turn_to(self, ledger: Path | None) -> None:
        """Take up the results of the file whose own ledger this is, or start afresh."""
        records = self._paid.setdefault(ledger, []) if ledger else []
        for record in self.records if records is not self.records else ():
            record.shed()
        self.records = records

    def add(self, record: Record) -> None:
        if record.live and self.records and self.records[-1].live:
            self.records.pop()
        self.records.append(record)
        for old in self.records[:-_RECORDS_WITH_DATA]:
            old.shed()
        if not record.sensitive:
            del self.records[:-_MOST_PRACTICE_RECORDS]

    def merge(self, records: list[Record], shown: Record | None) -> Record | None:
        """Add the results that are not here yet, and return our own copy of `shown`."""
        known = {(each.entry, each.time): each for each in self.records}
        self.records += [each for each in records if (each.entry, each.time) not in known]
        return known.get((shown.entry, shown.time), shown) if shown else None
