"""Finds the JUnit reports that tests have written below the working folder.

    keep FOLDER     copies them there
    failed          prints the names of the tests that have failed

Nix shows ten lines of a failed build, so the names take few.
"""

import os
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

# Where Mill and sbt put them.
REPORT = re.compile(r".*\.dest/[^/]*\.xml|(.*/)?target/(.*/)?[\w-]*-reports/[^/]*\.xml")
# What tells no report from another.
NEEDLESS = re.compile(r"^out/|/testCached\.dest|(?<![^/])target/|(?<![^/])test-reports/")
OWN_LINES, MOST = 4, 100


def reports() -> Iterator[tuple[str, ElementTree.Element]]:
    for folder, below, names in os.walk("."):
        below[:] = sorted(name for name in below if not name.endswith("classes"))
        for path in filter(REPORT.fullmatch, (os.path.relpath(os.path.join(folder, name)) for name in sorted(names))):
            try:
                root = ElementTree.parse(path).getroot()
            except (ElementTree.ParseError, OSError) as error:
                print(f"mif: {path} cannot be read as a report of tests: {error}", file=sys.stderr)
                continue
            if root.tag in ("testsuite", "testsuites"):
                yield path, root


def keep(folder: Path) -> None:
    for path, _ in reports():
        short = folder / NEEDLESS.sub("", path)
        target = folder / path if short.exists() else short
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)


def name_of(case: ElementTree.Element) -> str:
    suite, name = case.get("classname", ""), case.get("name", "")
    return " ".join((name if name.startswith(suite) else f"{suite}: {name}").split())


def name_failed() -> None:
    cases = (case for _, root in reports() for case in root.iter("testcase"))
    names = [name_of(case) for case in cases if any(part.tag in ("failure", "error") for part in case)]
    if not names:
        return
    print("mif: this test has failed:" if len(names) == 1 else f"mif: {len(names)} tests have failed:")
    rest = "; ".join(names[OWN_LINES:MOST]) + (f"; and {len(names) - MOST} more" if len(names) > MOST else "")
    for line in filter(None, [*names[:OWN_LINES], rest]):
        print(f"  {line}")


if __name__ == "__main__":
    if sys.argv[1] == "keep":
        keep(Path(sys.argv[2]))
    else:
        name_failed()
