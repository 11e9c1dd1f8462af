"""Generate practice data."""

import secrets
from decimal import Decimal, InvalidOperation

from PySide6.QtWidgets import QSpinBox, QWidget

import dpsc_core as dpsc
from dpsc_gui.dialogs.sheet import Sheet
from dpsc_gui.panels.controls import Note, choice, field, form, select
from dpsc_gui.state.account import Account
from dpsc_gui.state.opening import Opened, open_source
from dpsc_gui.state.session import Session
from dpsc_gui.state.sources import DISTRIBUTIONS, GeneratedSource

_CONCEPTS = ("threshold", "point", "k-point", "rectangle")
_DOMAINS = ("int:0..1000", "int:0..20", "float:0..1", "bits:64", "bits:4096", "bits:65536")


class GenerateDialog(Sheet):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Generate practice data", "Generate")
        self._session = session
        last = session.opened.source
        last = last if isinstance(last, GeneratedSource) else GeneratedSource()
        self.concept = choice((each, each) for each in _CONCEPTS)
        self.rows = field(f"{last.rows:,}", hint="Up to 1e12.")
        self.domain = choice((each, each) for each in _DOMAINS)
        self.domain.setEditable(True)
        self.domain.setEditText(last.domain)
        self.distribution = choice(
            ((each, each) for each in DISTRIBUTIONS),
            "boundary is the hard case: every row lies right beside the target's edge.",
        )
        self.dimensions = QSpinBox(minimum=1, maximum=32, value=max(last.dimensions, 2))
        self.noise = QSpinBox(maximum=50, suffix="%", value=round(100 * last.noise))
        select(self.concept, last.concept)
        select(self.distribution, last.distribution)
        self.lay_out(
            Note("A hidden target labels random rows. You can drag it afterwards.", "faint"),
            form(
                ("Target", self.concept),
                ("Dimensions", self.dimensions),
                ("Rows", self.rows),
                ("Domain", self.domain),
                ("Distribution", self.distribution),
                ("Labels flipped", self.noise),
            ),
        )
        self.setMinimumWidth(400)
        self.concept.currentIndexChanged.connect(self._concept_picked)
        self._concept_picked()

    def submit(self) -> None:
        try:
            rows = Decimal(self.rows.text().replace(",", ""))
            valid = 1 <= rows <= 10**12 and rows == int(rows)
        except InvalidOperation:
            valid = False
        if not valid:
            self.complain(dpsc.InputError("Rows must be a whole number from 1 to 1e12."))
            return
        source = GeneratedSource(
            self.concept.currentData(),
            int(rows),
            self.domain.currentText(),
            self.distribution.currentData(),
            self.dimensions.value() if self.dimensions.isEnabled() else 1,
            self.noise.value() / 100,
            secrets.randbits(31),
        )
        self.lane.start(lambda tick: open_source(source, None, tick), self._made, self.complain)

    def _concept_picked(self) -> None:
        self.dimensions.setEnabled(self.concept.currentData() == "rectangle")

    def _made(self, found: tuple[Opened, Account | None]) -> None:
        self._session.adopt(*found)
        self.accept()
