"""Fails if a result names a stage, as it does if the build compiles `$out` in. Nix cannot see that inside a jar.

The arguments are a folder with a file named after each stage's store path, and the result.
"""

import io
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from zipfile import ZipFile

import jars


def holders(name: str, content: bytes, hashes: list[bytes]) -> Iterator[str]:
    if name.endswith((".jar", ".war", ".zip")):
        try:
            with ZipFile(io.BytesIO(content)) as archive:
                for entry in archive.infolist():
                    yield from (f"{inner} in {name}" for inner in holders(entry.filename, archive.read(entry), hashes))
        except jars.UNREADABLE:
            # What is no archive after all is searched as any other file is.
            pass
    if any(stage in content for stage in hashes):
        yield name


def main(stages: Path, out: Path) -> None:
    hashes = [name.partition("-")[0].encode() for name in os.listdir(stages)]
    for path in sorted(Path(folder, name) for folder, _, names in os.walk(out) for name in names):
        # A file that still has the store's time is older than any stage.
        if path.is_symlink() or path.stat().st_mtime <= 1:
            continue
        for holder in holders(str(path.relative_to(out)), path.read_bytes(), hashes):
            sys.exit(
                f"mif: {holder} holds the store path of a stage, which the build has taken for its `$out`.\n"
                "Build without stages: set `stages = 0` in mif.toml, or give the builder `staged = false;`."
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
