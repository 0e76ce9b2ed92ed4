"""Gives a program what its libraries would download when they run. src/resolve/additions/run_time.rs locks it.

As a script, it fills the folder that it is given as firtool's resolver would fill its cache.
"""

import os
import shutil
import sys
from pathlib import Path
from zipfile import ZipFile, is_zipfile

# The class that holds the version of firtool which a Chisel asks for.
CHOOSER = "chisel3/BuildInfo$.class"
CLASSIFIERS = {
    "x86_64-linux": ["linux-x64"],
    "aarch64-linux": ["linux-aarch64"],
    "x86_64-darwin": ["macos-x64"],
    "aarch64-darwin": ["macos-aarch64", "macos-x64"],
}


def chooser(class_path: list[Path]) -> bytes:
    for entry in filter(is_zipfile, class_path):
        with ZipFile(entry) as jar:
            if CHOOSER in jar.NameToInfo:
                return jar.read(CHOOSER)
    return b""


def locked(system: str) -> dict[str, Path]:
    """The jar of each version of firtool."""
    cache, names = Path(os.environ["COURSIER_CACHE"]), reversed(CLASSIFIERS.get(system, []))
    return {jar.parent.name: jar for name in names for jar in sorted(cache.glob(f"**/llvm-firtool/*/*-{name}.jar"))}


def unpack(path: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with ZipFile(path) as jar, (folder / "firtool").open("wb") as target:
        shutil.copyfileobj(jar.open(next(name for name in jar.namelist() if name.endswith("/firtool"))), target)
    (folder / "firtool").chmod(0o755)


def install(class_path: list[Path], folder: Path, system: str) -> dict[str, str]:
    """The variables that lead the program to what has been put into `folder`."""
    jars = locked(system)
    constants = chooser(class_path) if jars else b""
    for version, path in jars.items():
        # A class file has each text after its length.
        if len(version).to_bytes(2, "big") + version.encode() in constants:
            unpack(path, folder)
            return {"CHISEL_FIRTOOL_PATH": str(folder)}
    return {}


if __name__ == "__main__":
    for number, archive in locked(sys.argv[2]).items():
        unpack(archive, Path(sys.argv[1], number, "bin"))
