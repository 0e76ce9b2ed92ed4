"""Makes a symlink for each file of a plan, below the current folder."""

import filecmp
import json
import os
import sys


def main(plan: str) -> None:
    with open(plan) as text:
        files = json.load(text)
    for path, file in files.items():
        if not all(filecmp.cmp(file["copies"][0], other, shallow=False) for other in file["copies"][1:]):
            sys.exit(
                f"mif: the locks disagree on {path}.\n"
                "Lock the projects again with `mif run --force`, or choose the file with `overrides`."
            )
        os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
        os.symlink(file["source"], path)


if __name__ == "__main__":
    main(sys.argv[1])
