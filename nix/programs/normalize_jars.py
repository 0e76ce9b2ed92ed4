"""Rewrites each jar at or below a path, so that it depends on its contents alone.

nixpkgs' stripJavaArchivesHook would drop an assembly's shell prefix, keep the date of a properties
file, and take minutes for an assembly, since its time grows with the square of the entries.

A second argument names a file that lists jars to leave as they are, unless they have changed since.
"""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from zipfile import ZipFile, ZipInfo

import jars

DATE = re.compile(rb"#\w{3} \w{3} \d\d \d\d:\d\d:\d\d [!-~]+ \d{4}\s*")


def without_dates(properties: bytes) -> bytes:
    """Drops the comments that `Properties.store` writes. A line that continues a value is no comment."""
    kept, continued = [], False
    for line in properties.splitlines(keepends=True):
        if continued or not DATE.fullmatch(line):
            kept.append(line)
        text = line.rstrip(b"\r\n")
        is_comment = not continued and text.lstrip(b" \t\f").startswith((b"#", b"!"))
        continued = not is_comment and (len(text) - len(text.rstrip(b"\\"))) % 2 == 1
    return b"".join(kept)


def order(entry: ZipInfo) -> tuple[bool, bool, bool, bool, str]:
    """`JarInputStream` finds the manifest and the signatures only at the start."""
    name = jars.name_of(entry)
    signature = jars.is_signature(entry)
    return name != "META-INF/", name.upper() != "META-INF/MANIFEST.MF", not signature, not name.startswith("META-INF/"), name


def undated(jar: ZipFile, entry: ZipInfo) -> bytes | None:
    return without_dates(jar.read(entry)) if entry.filename.endswith(".properties") else None


def normalize(path: Path, content: Callable[[ZipFile, ZipInfo], bytes | None] = undated) -> None:
    """`content` gives the new bytes of an entry, or None for one that keeps its own."""
    try:
        with ZipFile(path) as jar, tempfile.TemporaryDirectory(dir=path.parent) as folder:
            signed = any(map(jars.is_signature, jar.infolist()))
            entries = ((entry, None if signed else content(jar, entry)) for entry in sorted(jar.infolist(), key=order))
            staged = Path(folder, "jar")
            with staged.open("wb") as target:
                jars.write(jar, entries, target)
            shutil.copymode(path, staged)
            staged.replace(path)
    except jars.UNREADABLE as error:
        print(f"mif: warning: {path} is left as it is: {error}", file=sys.stderr)


def finished_jars(listing: Path) -> set[Path]:
    listed = [Path(os.fsdecode(name)) for name in listing.read_bytes().split(b"\0")[:-1]]
    return {path for path in listed if path.exists() and path.stat().st_mtime_ns <= listing.stat().st_mtime_ns}


def main(root: Path, finished: set[Path]) -> None:
    for path in [root, *(Path(folder, name) for folder, _, names in os.walk(root) for name in names)]:
        if path.suffix == ".jar" and path.is_file() and not path.is_symlink() and path not in finished:
            normalize(path)


if __name__ == "__main__":
    main(Path(sys.argv[1]), finished_jars(Path(sys.argv[2])) if sys.argv[2:] else set())
