"""The manual's examples run, its links lead somewhere, and its table is the catalog."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import dpsc_core as dpsc
from dpsc_core.cli import main

ROOT = Path(__file__).parent.parent
PAGES = {
    page: page.read_text("utf-8") for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
}


def examples(text):
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "python":
            yield block
        else:
            yield from (
                shlex.split(line, comments=True)
                for line in block.splitlines()
                if line.startswith("dpsc ")
            )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(examples(PAGES[page]))], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copy(ROOT / "dpsc_gui" / "resources" / "townsfolk.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    for example in examples(PAGES[page]):
        if isinstance(example, str):
            exec(example, {})
        else:
            assert main(example[1:]) == 0, example


def test_links_and_paths_exist():
    for page, text in PAGES.items():
        for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            other = (page.parent / target).resolve() if target else page
            assert other.exists(), f"{page.name}: {target}"
            if heading:
                titles = re.findall(r"^#+ (.*)", other.read_text("utf-8"), re.MULTILINE)
                assert heading in [
                    re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles
                ]
    for path in re.findall(r"`(\w+/\w+\.py)`", PAGES[ROOT / "docs" / "paper.md"]):
        assert (ROOT / "dpsc_core" / path).exists()


def catalog_table():
    lines = ["| Task | Method | Privacy | What it does | Options |", "| --- " * 5 + "|"]
    for m in dpsc.methods():
        options = ", ".join(f"`{parameter.name}`" for parameter in m.parameters)
        lines.append(f"| {m.task} | `{m.name}` | {m.privacy} | {m.summary} | {options} |")
    helps = {p.name: p.help for m in dpsc.methods() for p in m.parameters}
    lines += ["", "| Option | Meaning |", "| --- | --- |"]
    return "\n".join(lines + [f"| `{name}` | {helps[name]} |" for name in sorted(helps)])


def test_the_table_of_methods_is_the_catalog():
    assert catalog_table() in PAGES[ROOT / "docs" / "methods.md"], catalog_table()


def test_every_public_name_is_in_the_manual():
    text = PAGES[ROOT / "docs" / "interface.md"]
    assert [name for name in dpsc.__all__ if f"`{name}" not in text] == ["__version__"]
