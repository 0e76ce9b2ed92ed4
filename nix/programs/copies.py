"""Copies files of the build into the package, with the bytes that `run` sees."""

import functools
import hashlib
import os
import shutil
from collections.abc import Callable
from pathlib import Path
from zipfile import ZipFile, ZipInfo

import class_path
from normalize_jars import normalize, without_dates
from program import TOP, Program, log

# packaging/prepare_source.py keeps each script that it has patched here, under the hash of its new bytes.
SCRIPTS = TOP / ".mif-scripts"


def source_top() -> Path:
    """The repository's folder, of which the project's may be a part."""
    here = Path.cwd()
    return next((folder for folder in (here, *here.parents) if folder.parent == TOP.resolve()), here)


def is_locked(path: Path) -> bool:
    """Whether the file lies in the store. The lock's cache only links to it."""
    return not path.resolve().is_relative_to(TOP.resolve())


class Copies:
    def __init__(self, program: Program, out: Path, name: str) -> None:
        self.program, self.out, self.name = program, out, name
        self.has_patched_scripts = SCRIPTS.is_dir()
        self.mirrored: set[Path] = set()
        # What fixup must leave alone.
        self.jars: list[Path] = []
        self.scripts: list[Path] = []

    @functools.cached_property
    def source_properties(self) -> list[Path]:
        """From the store where it can be, since a search of the build's copy would count as a use of all that was left out."""
        given = Path(os.environ.get("src", os.devnull))
        return [path for path in (given if given.is_dir() else source_top()).rglob("*.properties") if path.is_file() and not self.program.output_of(path)]

    def is_source(self, content: bytes) -> bool:
        return any(path.stat().st_size == len(content) and path.read_bytes() == content for path in self.source_properties)

    def resource(self, name: str, read: Callable[[int], bytes]) -> bytes | None:
        """New bytes for a script that was patched to run in the build, or for properties with the date of the build."""
        if name.endswith(".properties"):
            content = read(-1)
            undated = without_dates(content)
            return None if undated == content or self.is_source(content) else undated
        if self.has_patched_scripts and (start := read(2)) == b"#!":
            original = SCRIPTS / hashlib.sha256(start + read(-1)).hexdigest()
            return original.read_bytes() if original.exists() else None
        return None

    def entry_of_jar(self, jar: ZipFile, entry: ZipInfo) -> bytes | None:
        with jar.open(entry) as file:
            return self.resource(entry.filename, file.read)

    def file(self, source: Path, target: Path, is_resource: bool) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
        target.chmod(source.stat().st_mode | 0o644)
        if target.suffix == ".jar":
            self.jars.append(target)
        if is_resource and os.access(target, os.X_OK):
            self.scripts.append(target)
        if is_locked(source):
            os.utime(target, (1, 1))
        elif is_resource or target.suffix == ".properties":
            with source.open("rb") as file:
                if (content := self.resource(source.name, file.read)) is not None:
                    target.write_bytes(content)
        elif target.suffix == ".jar" and self.program.output_of(source):
            normalize(target, self.entry_of_jar)

    def copy(self, source: Path, target: Path, is_resource: bool = False, above: tuple[Path, ...] = ()) -> Path:
        """Links are followed, since the package has only a part of what they could lead to."""
        if source.is_file():
            if not target.exists():
                self.file(source, target, is_resource)
        elif source.is_dir() and source.resolve() not in above:
            target.mkdir(parents=True, exist_ok=True)
            for child in sorted(source.iterdir()):
                self.copy(child, target / child.name, is_resource, (*above, source.resolve()))
        else:
            log(f"warning: {os.path.relpath(source)} is not installed, since it leads to no file.")
        return target

    def with_neighbours(self, source: Path) -> Path:
        """Copies to a tree that is laid out as the build is, so that files still find each other."""
        target = self.out / "libexec" / self.name / source.relative_to(TOP)
        if source not in self.mirrored:
            self.mirrored.add(source)
            self.copy(source, target)
            for named in self.neighbours(source):
                self.with_neighbours(named)
        return target

    def neighbours(self, jar: Path) -> list[Path]:
        """A manifest that names the whole project gets none of it."""
        named = [] if is_locked(jar) or jar.suffix != ".jar" else class_path.named_by(jar)
        return [path for path in named if path.is_relative_to(TOP) and not Path.cwd().is_relative_to(path)]

    def entry(self, source: Path) -> Path:
        """Copies an entry of the class path."""
        name = source.name
        if source.is_dir():
            name = os.path.relpath(source, self.program.output_of(source) or ".").replace("../", "").replace("/", "-")
        target = self.out / "share/java" / self.name / name.replace(":", "-")
        # Two organisations may give their jars one name.
        while os.path.lexists(target):
            target = target.with_name("_" + target.name)
        if not self.neighbours(source):
            return self.copy(source, target, is_resource=source.is_dir())
        # A JVM follows the link before it looks for what the manifest names.
        target.parent.mkdir(parents=True, exist_ok=True)
        target.symlink_to(os.path.relpath(self.with_neighbours(source.resolve()), target.parent))
        return target
