"""Keep the open file's account up to date, off the interface thread."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal

import dpsc_core as dpsc
from dpsc_gui.state.account import Account, choose_ledger
from dpsc_gui.state.jobs import Lane


class Bookkeeper(QObject):
    """It reads a ledger, limits it or chooses another. It never charges one."""

    changed = Signal()

    def __init__(self, parent: QObject, complain: Callable[[Exception], None]) -> None:
        super().__init__(parent)
        self.account: Account | None = None
        self._complain = complain
        self._reading, self.amending = Lane(self), Lane(self)
        self.amending.busy_changed.connect(self.refresh)  # a read may have crossed it

    def take(self, account: Account | None) -> None:
        self._reading.abandon()
        self.account = account

    def refresh(self) -> None:
        """Read the ledger again: another program may have charged it."""
        self._update(self._reading, Account.reread)

    def set_limit(self, limit: dpsc.Budget | None) -> None:
        def change(account: Account) -> Account:
            if account.ledger:
                account.ledger.set_limit(limit)
            return account.reread()

        self._update(self.amending, change)

    def choose_ledger(self, path: Path | None) -> None:
        self._update(self.amending, lambda old: choose_ledger(old, path))

    def _update(self, lane: Lane, change: Callable[[Account], Account]) -> None:
        if account := self.account:
            lane.start(lambda _: change(account), self._updated, self._complain, supersede=False)

    def _updated(self, account: Account) -> None:
        if self.account and self.account.own.path == account.own.path:
            self.account = account
            self.changed.emit()
