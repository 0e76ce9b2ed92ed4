"""Rewrites each jar at or below a path, so that it depends on its contents alone.

nixpkgs' stripJavaArchivesHook would drop an assembly's shell prefix, keep the date of a properties
file, and take minutes for an assembly, since its time grows with the square of the entries.
"""

import os
import re
import shutil
import sys
import tempfile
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


def normalize(path: Path) -> None:
    with ZipFile(path) as jar, tempfile.TemporaryDirectory(dir=path.parent) as folder:
        signed = any(map(jars.is_signature, jar.infolist()))

        def undated(entry: ZipInfo) -> bytes | None:
            return without_dates(jar.read(entry)) if entry.filename.endswith(".properties") and not signed else None

        staged = Path(folder, "jar")
        with staged.open("wb") as target:
            jars.write(jar, ((entry, undated(entry)) for entry in sorted(jar.infolist(), key=order)), target)
        shutil.copymode(path, staged)
        staged.replace(path)


def main(root: Path) -> None:
    for path in [root, *(Path(folder, name) for folder, _, names in os.walk(root) for name in names)]:
        if path.suffix == ".jar" and path.is_file() and not path.is_symlink():
            try:
                normalize(path)
            except jars.UNREADABLE as error:
                print(f"mif: warning: {path} is left as it is: {error}", file=sys.stderr)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
