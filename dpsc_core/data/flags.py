"""Write a flag so that it can be pasted into sh, PowerShell and cmd.exe alike."""

import os
import re
import shlex
import subprocess

_BARE = re.compile(r"\w[\w.:=+/-]*|-[0-9]+")
# What one of the three still acts on between double quotes. PowerShell takes curly ones as quotes.
_ACTIVE = re.compile(r'["`\u201c-\u201e\r\n]|\$(?![ )=/]|$)|!(?![ =])|%.*%|\\(\\|\$|$)')


def flag(name: str, value: object) -> str:
    """Return `name value`, in double quotes where needed, which all three shells share.

    For the rare value that no spelling gets through all three, this system's own is used.
    """
    text = str(value)
    if _BARE.fullmatch(text):
        return f"{name} {text}"
    if not _ACTIVE.search(text):
        return f'{name} "{text}"'
    if os.name != "nt":
        return f"{name} {shlex.quote(text)}"
    # The space makes it quote, which keeps cmd.exe from acting on & and |.
    return f'{name} "{subprocess.list2cmdline([f" {text}"])[2:]}'
