"""Says how the modules of mif.json differ from those of the build.

The first file has mif.json's as a JSON list. The second is the build tool's output, with a line `NAME.compile` for
each module, and `compile` for the root. A build may print other lines while it loads.
"""

import json
import re
import sys
from pathlib import Path

MODULE = re.compile(r"^(?:(.+)\.)?compile$", re.MULTILINE)
COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
SHOWN = 3


def listed(names: set[str]) -> str:
    shown = [f"`{name}`" if name else "the root module" for name in sorted(names)[:SHOWN]]
    return ", ".join(shown) + (f" and {len(names) - SHOWN} more" if len(names) > SHOWN else "")


def differences(recorded: set[str], answer: str) -> list[str]:
    found = set(MODULE.findall(COLOUR.sub("", answer)))
    if not found:
        return [f"mif: cannot read the build tool's list of modules, which ends in: {answer[-200:]!r}", "Please report this, with the tool's version."]
    lines = []
    if found - recorded:
        lines.append(f"mif: the build has {listed(found - recorded)}, which mif.json lacks.")
    if recorded - found:
        lines.append(f"mif: mif.json names {listed(recorded - found)}, which the build does not have.")
    return lines and [*lines, "In the project, run: mif run", "If that changes nothing, `git add` any new build file, or run: mif run --force"]


if __name__ == "__main__":
    said = differences(set(json.loads(Path(sys.argv[1]).read_text())), Path(sys.argv[2]).read_text(errors="replace"))
    print("\n".join(said))
    sys.exit(bool(said))
