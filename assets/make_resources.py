"""Make the icon and the example tables that the window ships. No row is a real person's."""

import gzip
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

RESOURCES = Path(__file__).parent.parent / "dpsc_gui" / "resources"
ROWS = 5000
RESIDENTS = 20_000
STEMS = ("Ash", "Birch", "Elm", "Fern", "Hazel", "Oak")
ENDINGS = ("ford", "bury", "wick", "mere")


def write_table() -> None:
    draw = np.random.default_rng(1)
    towns = [stem + ending for ending in ENDINGS for stem in STEMS]
    shares = np.arange(1.0, len(towns) + 1) ** -1.6
    town = draw.choice(towns, ROWS, p=shares / shares.sum())
    age = np.clip(18 + draw.gamma(3, 8, ROWS), 18, 95).astype(int)
    income = draw.lognormal(10.2 + 0.008 * age, 0.4).astype(int) * (draw.random(ROWS) > 0.08)
    joined = np.datetime64("2024-12-31") - draw.gamma(2, 600, ROWS).astype("timedelta64[D]")
    owner = np.where(income + draw.normal(0, 7000, ROWS) > 45_000, "yes", "no")
    lines = [",".join(map(str, row)) for row in zip(age, income, town, joined, owner, strict=True)]
    text = "\n".join(["age,income,town,joined,owner", *lines, ""])
    (RESOURCES / "townsfolk.csv").write_bytes(text.encode())


def write_votes() -> None:
    """A lead of 15, which one changed vote takes to 13: either side of A_dist's printed cut-off."""
    lines = [f"{option},{votes}" for option, votes in enumerate((4, 30, 7, 15, 2), start=1)]
    (RESOURCES / "votes.csv").write_bytes("\n".join(["option,votes", *lines, ""]).encode())


def write_residents() -> None:
    """A dozen columns, each drawn from one or two of those before it."""
    draw, rows = np.random.default_rng(2), RESIDENTS

    def graded(names: str, score: np.ndarray, spread: float) -> np.ndarray:
        """Pick among ordered names by a score from 0 to 1, with noise."""
        levels = np.array(names.split())
        ranks = (score + draw.normal(0, spread, rows)) * len(levels)
        return levels[np.clip(ranks, 0, len(levels) - 1).astype(int)]

    age = np.clip(18 + draw.gamma(3, 9, rows), 18, 90).astype(int)
    education = graded("primary secondary college degree", draw.random(rows), 0.1)
    skill = np.select(
        [education == e for e in ("primary", "secondary", "college")], [0.15, 0.4, 0.6], 0.85
    )
    job = graded("labourer driver clerk nurse engineer", skill, 0.13)
    job = np.where(age + draw.normal(0, 2, rows) > 65, "retired", job)
    hours = np.where(
        job == "retired", 0, draw.choice([20, 30, 35, 40, 45], rows, p=[0.1, 0.1, 0.2, 0.5, 0.1])
    )
    income = np.round(draw.lognormal(9.6 + 1.1 * skill + hours / 100, 0.25), -2).astype(int)
    status = graded("single married married widowed", (age - 14) / 75, 0.14)
    children = draw.poisson(np.where(status == "single", 0.2, 1.8))
    area = draw.choice(["city", "suburb", "village"], rows, p=[0.45, 0.35, 0.2])
    remote = np.select([area == "city", area == "suburb"], [0.2, 0.55], 0.85)
    home = graded("flat terrace detached", remote, 0.18)
    rooms = 1 + draw.poisson(0.6 + 1.5 * (home != "flat") + 1.5 * (home == "detached"))
    travel = np.where(job == "retired", "none", graded("walk bus car car", remote, 0.2))
    minutes = np.where(
        travel == "none", 0, 5 * np.ceil(draw.gamma(4, 0.5 + 1.5 * remote)).astype(int)
    )
    table = {
        "age": age, "education": education, "job": job, "hours": hours, "income": income,
        "status": status, "children": children, "area": area, "home": home, "rooms": rooms,
        "travel": travel, "minutes": minutes,
    }  # fmt: skip
    lines = [",".join(map(str, row)) for row in zip(*table.values(), strict=True)]
    text = "\n".join([",".join(table), *lines, ""])
    (RESOURCES / "residents.csv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


def write_icon() -> None:
    image = QImage(256, 256, QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    painter = QPainter(image)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor("#0b66b0"))
    painter.drawRoundedRect(QRectF(8, 8, 240, 240), 48, 48)
    painter.setBrush(QColor(255, 255, 255, 215))
    for at, height in enumerate((42, 84, 122, 70, 50)):
        painter.drawRoundedRect(QRectF(40 + 36 * at, 208 - height, 30, height), 5, 5)
    painter.setPen(
        QPen(QColor("#ffb92e"), 13, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
    )
    across = np.linspace(-88, 88, 41)
    painter.drawPolyline([QPointF(128 + x, 160 - 122 * np.exp(-abs(x) / 45)) for x in across])
    painter.end()
    image.save(str(RESOURCES / "icon.png"))


if __name__ == "__main__":
    write_table()
    write_votes()
    write_residents()
    write_icon()
