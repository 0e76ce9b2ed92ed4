"""Gives the prebuilt Linux programs in one locked file the store's loader and libraries.

The output has the file below `file/`, `warnings` with a line for each thing that will not run, and,
if a jar was changed, `libraries`: Nix cannot see a store path in a compressed entry.
"""

import os
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from zipfile import ZipFile, ZipInfo, is_zipfile

import jars

PT_DYNAMIC, PT_INTERP = 2, 3
# A JVM has loaded these, or finds them in its own folders.
OF_THE_JVM = {"libawt.so", "libjava.so", "libjawt.so", "libjvm.so"}


def machine(start: bytes) -> bytes:
    """ELF's mark, the word size, the byte order and the processor."""
    return start[:6] + start[18:20]


def segments(elf: bytes) -> dict[int, bytes]:
    """The start of one segment of each type."""
    order = "<" if elf[5] == 1 else ">"
    table, row = ("32xQ14xHH", "I4xQ") if elf[4] == 2 else ("28xI10xHH", "II")
    try:
        first, size, count = struct.unpack_from(order + table, elf)
        rows = [struct.unpack_from(order + row, elf, first + size * index) for index in range(count)]
    except (struct.error, OverflowError):
        return {}
    return {kind: elf[offset : offset + 4096] for kind, offset in rows}


def interpreter(elf: bytes) -> Path | None:
    text = segments(elf).get(PT_INTERP)
    return None if text is None else Path(os.fsdecode(text.partition(b"\0")[0]))


class Patcher:
    def __init__(self, loader: Path, search: list[str], file_name: str) -> None:
        self.loader, self.search, self.file_name = loader, search, file_name
        self.machine = machine(loader.read_bytes())
        self.warnings: list[str] = []

    def is_program(self, elf: bytes) -> bool:
        """One for musl or Android names another loader."""
        found = interpreter(elf)
        return found is not None and found.name == self.loader.name

    def patched(self, name: str, elf: bytes, neighbours: set[str]) -> bytes:
        is_library = interpreter(elf) is None and PT_DYNAMIC in segments(elf)
        if not (is_library or self.is_program(elf)):
            return elf
        label = name if name == self.file_name else f"{name} in {self.file_name}"
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "elf")
            path.write_bytes(elf)

            def patchelf(*flags: str) -> str:
                return subprocess.run(["patchelf", *flags, path], check=True, capture_output=True, text=True).stdout

            try:
                needed = patchelf("--print-needed").split()
                if not is_library:
                    patchelf("--set-interpreter", str(self.loader))
                if needed:
                    own = [entry for entry in patchelf("--print-rpath").strip().split(":") if "ORIGIN" in entry]
                    patchelf("--set-rpath", ":".join(own + self.search))
            except subprocess.CalledProcessError as error:
                self.warnings.append(f"{label} is left as it is: {' '.join(error.stderr.split())}")
                return elf
            at_hand = neighbours | OF_THE_JVM if is_library else neighbours
            for library in needed:
                if library not in at_hand and not any(Path(place, library).exists() for place in self.search):
                    self.warnings.append(f"{label} needs {library}. Add its package to `patchElf.libraries` of ivy-gather.")
            return path.read_bytes()

    def plain_file(self, source: Path, target: Path, named: bool) -> None:
        content = source.read_bytes()
        target.write_bytes(self.patched(self.file_name, content, set()) if named or self.is_program(content) else content)
        # A tool that marks its program as executable cannot do so in the store.
        target.chmod(0o755)

    def jar(self, source: Path, target: Path, named: bool) -> bool:
        """Whether there was anything to write."""
        with ZipFile(source) as jar:

            def is_native(entry: ZipInfo) -> bool:
                with jar.open(entry) as file:
                    return machine(file.read(20)) == self.machine

            native = {entry: jar.read(entry) for entry in jar.infolist() if is_native(entry)}
            # A jar of libraries alone usually loads as it is, and an assembly that has it stays portable.
            if not named and not any(map(self.is_program, native.values())):
                return False
            neighbours = {Path(entry.filename).name for entry in native}
            new = {entry: self.patched(entry.filename, content, neighbours) for entry, content in native.items()}
            if new == native:
                return False
            with target.open("wb") as file:
                # A signature would no longer hold, and the JVM would refuse the jar.
                entries = ((entry, new.get(entry)) for entry in jar.infolist() if not jars.is_signature(entry))
                # Compressing firtool again would take as long as fetching all of a Chisel lock.
                jars.write(jar, entries, file, compress=False)
            return True


def main(source: Path, out: Path, name: str, loader: Path, search: str, named: bool) -> None:
    patcher, target = Patcher(loader, search.split(":"), name), out / "file" / name
    target.parent.mkdir(parents=True)
    with source.open("rb") as file:
        start = file.read(20)
    if machine(start) == patcher.machine:
        patcher.plain_file(source, target, named)
    elif is_zipfile(source):
        try:
            if patcher.jar(source, target, named):
                (out / "libraries").write_text(f"{loader}:{search}\n")
        except jars.UNREADABLE as error:
            target.unlink(missing_ok=True)
            patcher.warnings.append(f"{name} is left as it is: {error}")
    if not target.exists():
        target.symlink_to(source)
    (out / "warnings").write_text("".join(f"mif: warning: {line}\n" for line in patcher.warnings))


if __name__ == "__main__":
    source, out, name, loader, search, named = sys.argv[1:]
    main(Path(source), Path(out), name, Path(loader), search, bool(named))
