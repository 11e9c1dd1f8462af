"""The report's style sheet, and its kinds of element. Arguments named `html` are not escaped."""

from collections.abc import Iterable, Sequence
from html import escape

STYLE = """
:root { color-scheme: light dark; --ink: #1c2430; --faint: #566170; --line: #d8dde5;
  --accent: #0b6bb5; --bar: #7db4e0; --blank: #c3c9d2; --card: #f2f5f9; --paper: #fff;
  --caution: #b45309; --caution-card: #fdf3e3 }
@media screen and (prefers-color-scheme: dark) { :root { --ink: #e4e8ee; --faint: #a3adbb;
  --line: #39414d; --accent: #56b4e9; --bar: #2f74a8; --blank: #4d5664; --card: #242a33;
  --paper: #191d24; --caution: #f0a53e; --caution-card: #33291a } }
* { box-sizing: border-box }
body { font: 16px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--paper);
  max-width: 66rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.7rem; line-height: 1.25 } h2 { font-size: 1.25rem; margin: 2.4rem 0 .6rem }
h3 { font-size: 1rem; margin: 1.2rem 0 .3rem } h2, h3 { break-after: avoid }
p, li { max-width: 48rem } p, ul, ol { margin: .5rem 0 } li { margin: .25rem 0 }
ul { padding-left: 1.3rem }
.guarantee, .caution { border-left: 4px solid var(--accent); background: var(--card);
  padding: .5rem 1rem; margin: .8rem 0; max-width: 50rem }
.caution { border-color: var(--caution); background: var(--caution-card) }
.grid { display: grid; gap: 1rem;
  grid-template-columns: repeat(auto-fit, minmax(min(24rem, 100%), 1fr)) }
.card { border: 1px solid var(--line); border-radius: 6px; padding: .7rem .9rem; min-width: 0;
  break-inside: avoid }
.card h3 { margin: 0 } .card p { font-size: .85rem; color: var(--faint); margin: .3rem 0 }
.links { list-style: none; padding: 0; display: flex; flex-wrap: wrap; gap: .35rem }
.links li { background: var(--card); border-radius: 4px; padding: .1rem .55rem; margin: 0;
  font-size: .9rem; min-width: 0 }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .25rem 1.2rem .25rem 0; border-bottom: 1px solid var(--line);
  vertical-align: top }
.bars { width: 100%; table-layout: fixed; font-size: .85rem; margin-top: .3rem }
.bars th, .bars td { border: 0; padding: .1rem .4rem .1rem 0; vertical-align: middle }
.bars th { font-weight: normal; width: 42% } .short th { width: 6em }
.bars td:last-child { width: 8em; padding: 0; text-align: right }
svg { display: block; width: 100%; overflow: visible }
svg text { fill: var(--faint); font-size: 12px }
svg rect { fill: var(--bar) } .blank rect { fill: var(--blank) } .blank { color: var(--faint) }
svg line { stroke: var(--ink) } svg line.axis { stroke: var(--line) }
summary { cursor: pointer; color: var(--accent); margin: .4rem 0 }
.card summary { font-size: .85rem }
pre { white-space: pre-wrap; background: var(--card); padding: .6rem 1rem }
small, footer { color: var(--faint) } footer { margin-top: 2.4rem; font-size: .85rem }
"""


def element(tag: str, text: str, kind: str = "") -> str:
    return wrapped(tag, [escape(text)], kind)


def wrapped(tag: str, html: Iterable[str], kind: str = "") -> str:
    """Put elements inside another, of the class `kind`. With nothing inside, there is none."""
    inside, named = "".join(html), f' class="{kind}"' if kind else ""
    return f"<{tag}{named}>{inside}</{tag}>\n" if inside else ""


def paragraphs(sentences: Iterable[str], kind: str = "") -> str:
    return "".join(element("p", sentence, kind) for sentence in sentences)


def bullets(sentences: Iterable[str], kind: str = "") -> str:
    return wrapped("ul", (element("li", sentence) for sentence in sentences), kind)


def folded(summary: str, html: str) -> str:
    return wrapped("details", [element("summary", summary), html]) if html else ""


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Build a table that scrolls sideways where it would otherwise break words."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return wrapped("tr", (f"<{tag}>{escape(cell)}</{tag}>" for cell in cells))

    lines = [line("th", header), *(line("td", row) for row in rows)]
    return wrapped("div", [wrapped("table", lines)], "scroll")


def listed(names: Sequence[str], most: int = 12) -> str:
    """Join quoted names as a sentence does."""
    words = [f"“{name}”" for name in names]
    if len(words) > most + 1:
        words[most:] = [f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
