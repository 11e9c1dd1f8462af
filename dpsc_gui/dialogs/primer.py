"""A page of help on ε, δ and the budget, for someone who has not met them."""

from PySide6.QtWidgets import QTextBrowser, QWidget

from dpsc_gui.dialogs.sheet import Sheet

_PAGE = """
<h3>The promise</h3>
<p>A run adds noise, so that any result it gives could also have come from a file in which one row,
any row, was different. That limits what a reader can learn about that row, whatever else they
know. ε sets the limit.</p>

<h3>ε (epsilon): how much one row may matter</h3>
<p>Suppose an attacker knows every other row, and thinks two versions of yours equally likely.
Seeing the result, they can pick the right one at most this often. A coin does it 50% of the
time.</p>
<table cellpadding=3 cellspacing=0 border=1 style="border-collapse: collapse">
<tr><th align=left>ε</th><td>0.3 (Strict)</td><td>1 (Standard)</td><td>3 (Loose)</td>
<td>5</td><td>10</td></tr>
<tr><th align=left>Right at most</th><td>58%</td><td>74%</td><td>96%</td><td>99.4%</td>
<td>all but always</td></tr>
</table>
<p>A smaller ε means more noise. If the result is too rough, first take fewer columns, then declare
the ranges and categories that you know from a codebook. Raise ε last.</p>

<h3>δ (delta): the small chance that the promise fails</h3>
<p>It is what lets a run name a category, or find a range, that you did not declare. The default is
one in a million, or less for a large file. It must stay far below 1 ÷ the number of rows.</p>

<h3>The budget: runs add up</h3>
<p>Two runs at ε = 1 on the same people reveal as much as one at ε = 2. So each run on a sensitive
file is written in a ledger first, and cancelling refunds nothing. Decide on a total, and set it
under <b>Limit…</b> A finished release can be exported, studied and shared at no further cost.</p>

<h3>What is not hidden</h3>
<ul>
<li>The number of rows, the columns' names and kinds, and all that you declare. Never copy a range
or a list of categories from the data: the oldest age is somebody's.</li>
<li>Patterns that hold for many people, such as smokers being ill more often.</li>
<li>A person with several rows, unless you name the column of ids as <b>Person</b>.</li>
<li>Anything marked <b>Curator's view</b>. It shows true values, and is for you alone. Even
your choice of which release to publish can tell a little of them.</li>
</ul>
"""


class Primer(Sheet):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "ε, δ and the budget", None)
        self.page = QTextBrowser()
        self.page.setAccessibleName("Help")
        self.page.setHtml(_PAGE)
        self.lay_out(self.page)
        self.resize(780, 640)


def show_primer(parent: QWidget) -> None:
    Primer(parent).open()
