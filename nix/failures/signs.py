"""Looks in a build's output for the signs of failure that signs.txt lists."""

import re
from pathlib import Path

LINES = Path(__file__).with_name("signs.txt").read_text().splitlines()
ROWS = [line.split(maxsplit=1) for line in LINES if line and not line.startswith("#")]


def pattern(kind: str) -> str:
    texts = [text[1:] if text.startswith("~") else re.escape(text) for name, text in ROWS if name == kind]
    if not texts:
        raise KeyError(f"signs.txt has no `{kind}`")
    return f"(?:{'|'.join(texts)})"


def find(kind: str, log: str) -> str | None:
    """The first sign of this kind, or the name in it."""
    found = re.search(pattern(kind), log, re.MULTILINE)
    return found[found.lastindex or 0] if found else None
