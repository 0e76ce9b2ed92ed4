"""Makes a symlink for each file of a plan, below the current folder."""

import base64
import filecmp
import hashlib
import json
import os
import sys


def is_locked(file: str, locked: str) -> bool:
    """A symlink or a program would be another file than Nix fetches for that hash."""
    if os.path.realpath(file) != file or not os.path.isfile(file) or os.stat(file).st_mode & 0o111:
        return False
    with open(file, "rb") as content:
        return locked == "sha256-" + base64.b64encode(hashlib.sha256(content.read()).digest()).decode()


def main(plan: str) -> None:
    with open(plan) as text:
        files = json.load(text)
    for path, file in files.items():
        if not all(is_locked(*pair) for pair in file["hashes"]):
            sys.exit(
                f"mif: a bundle does not hold the locked bytes of {path}, so the hash of that bundle is wrong.\n"
                "Find out who edited it, and lock the project again with `mif run --force`."
            )
        if not all(filecmp.cmp(file["copies"][0], other, shallow=False) for other in file["copies"][1:]):
            sys.exit(
                f"mif: the locks disagree on {path}.\n"
                "Lock the projects again with `mif run --force`, or choose the file with `overrides`."
            )
        os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
        os.symlink(file["source"], path)


if __name__ == "__main__":
    main(sys.argv[1])
