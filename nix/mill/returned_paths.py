"""Turns what Mill's `showNamed` has printed, in the file that it is given, into the list that results/keep_result.py reads."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import mill_paths
import show_named


def paths_in(value: object, roots: dict[str, str]) -> Iterator[str]:
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from paths_in(part, roots)
    elif isinstance(value, str) and mill_paths.REFERENCE.fullmatch(value):
        yield mill_paths.path_of(value, roots)
    elif isinstance(value, str):
        # An `os.Path` looks like any other text.
        path = mill_paths.with_plain_paths(value, roots)
        if path.startswith(os.environ["NIX_BUILD_TOP"] + "/") and os.path.exists(path):
            yield path


def lines(answer: Path) -> Iterator[str]:
    for task, value in show_named.read(answer):
        for path in ["", *paths_in(value, show_named.roots())]:
            yield f"{task}\t{path}\n"


if __name__ == "__main__":
    try:
        sys.stdout.writelines(lines(Path(sys.argv[1])))
    except (OSError, TypeError, ValueError) as error:
        sys.exit(f"mif: cannot read Mill's answer: {error}.\nIf this Mill is newer than mif, upgrade mif and run: mif run")
