"""Writes an index of JDKs for Coursier's cache, and the archive cache that it leads to. module-jdks.nix calls it."""

import json
import os
import sys
from pathlib import Path
from typing import Any
from zipfile import ZipFile, ZipInfo

GROUP = "io.get-coursier.jvm.indices"
HOST = "jdk.invalid"


def publish(repository: Path, system: str, version: str, vendors: dict[str, dict[str, str]]) -> None:
    name = f"index-{system}"
    folder = repository / GROUP.replace(".", "/") / name / version
    folder.mkdir(parents=True, exist_ok=True)
    coordinates = f"<groupId>{GROUP}</groupId><artifactId>{name}</artifactId><version>{version}</version>"
    (folder / f"{name}-{version}.pom").write_text(f"<project><modelVersion>4.0.0</modelVersion>{coordinates}</project>")
    with ZipFile(folder / f"{name}-{version}.jar", "w") as jar:
        jar.writestr(ZipInfo(f"coursier/jvm/indices/v1/{system}.json"), json.dumps(vendors))


def unpacked(out: Path, name: str, home: Path) -> None:
    """An archive, and the JDK that Coursier takes it to hold. It follows a link to a folder when it deletes, so only files are linked."""
    (out / "cache" / name).parent.mkdir(parents=True, exist_ok=True)
    with ZipFile(out / "cache" / name, "w") as archive:
        archive.writestr(ZipInfo("empty"), "")
    for parent, _, files in os.walk(home, followlinks=True):
        folder = out / "archives" / name / "jdk" / Path(parent).relative_to(home)
        folder.mkdir(parents=True)
        for file in files:
            if Path(parent, file).exists():
                (folder / file).symlink_to(Path(parent, file))


def main(out: Path, jdks: dict[str, Any]) -> None:
    for number, home in jdks["homes"].items():
        unpacked(out, f"https/{HOST}/{number}.zip", Path(home))
    vendors: dict[str, dict[str, str]] = {}
    for index in jdks["indices"]:
        for name, number in index["names"].items():
            vendor, _, version = name.partition(":")
            vendors.setdefault(vendor, {})[version] = f"zip+https://{HOST}/{number}.zip"
    for index in jdks["indices"]:
        # Mill looks for the index in the repositories from which it has come itself.
        repository = out / "cache" / index["launcher"].rpartition("/com/lihaoyi/")[0]
        for system in jdks["systems"]:
            for version in index["index"]:
                publish(repository, system, version, vendors)


if __name__ == "__main__":
    main(Path(sys.argv[1]), json.loads(sys.argv[2]))
