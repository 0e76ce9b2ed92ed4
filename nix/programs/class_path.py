"""Looks into the entries of a class path, as a JVM does."""

import os
import re
from pathlib import Path
from urllib.parse import unquote
from zipfile import ZipFile, is_zipfile

import jars
from program import TOP, Program

VERSIONED = re.compile(r"^META-INF/versions/\d+/")
# A JDK has main classes of its own.
OF_THE_JDK = ("com.sun.tools.", "jdk.", "sun.")


def manifest(path: Path) -> dict[str, str]:
    """The main attributes by their names in lower case. Anything but a jar has none."""
    if not path.is_file() or not is_zipfile(path):
        return {}
    with ZipFile(path) as jar:
        name = next((name for name in jar.namelist() if name.upper() == "META-INF/MANIFEST.MF"), None)
        content = jar.read(name) if name else b""
    # A line may be broken in the middle of a character.
    section = re.sub(rb"\r\n?", b"\n", content).replace(b"\n ", b"").partition(b"\n\n")[0]
    lines = (line.partition(": ") for line in os.fsdecode(section).split("\n"))
    return {key.lower(): value.strip() for key, _, value in lines}


def named_by(jar: Path) -> list[Path]:
    """The files that a JVM finds beside a jar because its manifest names them."""
    attributes, folder = manifest(jar), jar.resolve().parent
    names = f"{attributes.get('class-path', '')} {attributes.get('boot-class-path', '')}".split()
    paths = [Path(os.path.normpath(folder / unquote(name))) for name in names]
    return [path for path in paths if path.exists()]


def readable(program: Program, entries: list[Path]) -> list[Path]:
    """The entries that hold anything. A tool lists each folder in which a module could have resources."""
    for entry in entries:
        is_jar = entry.suffix == ".jar" and not entry.is_dir()
        try:
            if is_jar:
                ZipFile(entry).close()
            elif entry.is_symlink() or not entry.is_absolute() or not entry.is_relative_to(TOP):
                entry.stat()
        except jars.UNREADABLE as error:
            reason = getattr(error, "strerror", None) or error
            program.refuse(f"{entry} is on the class path and cannot be read: {reason}", "If the project has that file, `git add` it.")
    return [entry for entry in dict.fromkeys(entries) if entry.is_file() or any(entry.glob("*"))]


def classes(entries: list[Path]) -> set[str]:
    """The name of each class that a JVM can load from the entries."""
    files: list[str] = []
    pending, seen = list(entries), set(entries)
    while pending:
        entry = pending.pop()
        if entry.is_dir():
            files += (str(path.relative_to(entry)) for path in entry.rglob("*.class"))
        elif is_zipfile(entry):
            with ZipFile(entry) as jar:
                files += (jars.name_of(member) for member in jar.infolist() if member.filename.endswith(".class"))
            pending += set(named_by(entry)) - seen
            seen.update(pending)
    return {VERSIONED.sub("", file).removesuffix(".class").replace("/", ".") for file in files}


def check(program: Program, entries: list[Path], main: str | None) -> None:
    found = classes(entries)
    if not found:
        program.refuse("there is no class", "Package a module that has sources, and see that git tracks them.")
    if main and main.replace("/", ".") not in found and not main.startswith(OF_THE_JDK):
        others = [name for name in program.main_classes if name in found]
        advice = f"Choose one of: {', '.join(others)}." if others else "Check its name where it is chosen."
        program.refuse(f"the main class {main} is not on the class path", advice)
