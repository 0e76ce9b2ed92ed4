"""Prints one version listing that has all that the given ones have, in order."""

import itertools
import re
import sys
from pathlib import Path


def rank(version: str) -> tuple[list[int], bool, str]:
    """By the numbers, and then with `1.0-RC1` before `1.0`, as in src/cache/listing.rs."""
    numbers = itertools.takewhile(str.isdecimal, re.split("[.-]", version))
    return list(map(int, numbers)), "-" not in version, version


def tag(name: str, text: str) -> str:
    return f"<{name}>{text}</{name}>" if text else ""


def united(path: str, text: str) -> str:
    if path.endswith("/.directory"):
        return "".join(sorted(set(text.splitlines(keepends=True))))

    def tagged(name: str) -> list[str]:
        return re.findall(f"<{name}>([^<]*)</{name}>", text)

    if tagged("value"):
        sys.exit(
            f"mif: the locks disagree on {path}: which snapshot is the latest.\n"
            "Lock the projects again with `mif run --force`, or choose the file with `overrides`."
        )
    versions = sorted(set(tagged("version")), key=rank)
    releases = [version for version in versions if not version.endswith("SNAPSHOT")]
    names = "".join(tag(name, "".join(tagged(name)[:1])) for name in ("groupId", "artifactId"))
    newest = tag("latest", "".join(versions[-1:])) + tag("release", "".join(releases[-1:]))
    listed = tag("versions", "".join(tag("version", version) for version in versions))
    return tag("metadata", names + tag("versioning", newest + listed))


if __name__ == "__main__":
    sys.stdout.write(united(sys.argv[1], "".join(Path(part).read_text() for part in sys.argv[2:])))
