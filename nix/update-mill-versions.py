"""Adds Mill releases to the table behind `millVersions`. bump.sh runs it.

Usage: update-mill-versions.py TABLE REPOSITORY [VERSION]...
"""

import base64
import hashlib
import json
import re
import sys
import urllib.error
import urllib.request
from pathlib import Path

OLDEST = (0, 12, 7)
FIRST_EXE = (0, 12, 12)


def numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, version.split(".")))


def download(url: str) -> bytes | None:
    try:
        with urllib.request.urlopen(url, timeout=60) as response:
            return bytes(response.read())
    except urllib.error.HTTPError as error:
        if error.code == 404:
            return None
        raise


def main(path: Path, repository: str, unlisted: list[str]) -> None:
    module = f"{repository.rstrip('/')}/com/lihaoyi/mill-dist"
    listing = download(f"{module}/maven-metadata.xml")
    if listing is None:
        sys.exit(f"{module} has no maven-metadata.xml; check MILL_REPOSITORY")
    table: dict[str, dict[str, str]] = json.loads(path.read_text())
    for version in [*re.findall(r"<version>(\d+\.\d+\.\d+)</version>", listing.decode()), *unlisted]:
        known = table.get(version)
        # A hash that was taken from elsewhere is confirmed once its file can be downloaded.
        if numbers(version) < OLDEST or (known and "hashFrom" not in known):
            continue
        extension = "jar" if numbers(version) < FIRST_EXE else "exe"
        launcher = download(f"{module}/{version}/mill-dist-{version}.{extension}")
        if launcher is None:
            print(f"Skipped {version}: its launcher is not served", file=sys.stderr)
            continue
        sri = "sha256-" + base64.b64encode(hashlib.sha256(launcher).digest()).decode()
        if known and known["hash"] != sri:
            sys.exit(f"Mill {version} has the hash {sri}, but the table has {known['hash']}")
        table[version] = {"extension": extension, "hash": sri}
        print(f"Added {version}", file=sys.stderr)
    ordered = {version: table[version] for version in sorted(table, key=numbers)}
    path.write_text(json.dumps(ordered, indent=2) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], sys.argv[3:])
