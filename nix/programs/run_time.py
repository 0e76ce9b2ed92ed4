"""Gives a program what its libraries would download when they run. src/resolve/additions/run_time.rs locks it.

As a script, it fills the folder that it is given as firtool's resolver would fill its cache.
"""

import os
import shutil
import sys
from pathlib import Path
from zipfile import ZipFile, is_zipfile

from program import log

# The class that holds the version of firtool which a Chisel asks for.
CHOOSER = "chisel3/BuildInfo$.class"
CLASSIFIERS = {system: names for system, *names in map(str.split, Path(__file__).with_name("firtool-systems.txt").read_text().splitlines())}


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
    """The variables that lead the program to what has been put into `folder`, or else to the build's own firtool."""
    versions = [path.name for path in Path(os.environ["COURSIER_CACHE"]).glob("**/llvm-firtool/*")]
    constants = chooser(class_path) if versions else b""
    # A class file has each text after its length.
    version = next((it for it in versions if len(it).to_bytes(2, "big") + it.encode() in constants), None)
    if version is None:
        return {}
    if jar := locked(system).get(version):
        unpack(jar, folder)
    elif own := shutil.which("firtool"):
        folder = Path(own).parent
    else:
        log(f"warning: the lock has no firtool {version} for {system}, so the program will try to download it.")
        log(f"In the project, run: mif run --platform {system}")
        return {}
    return {"CHISEL_FIRTOOL_PATH": str(folder)}


if __name__ == "__main__":
    for number, archive in locked(sys.argv[2]).items():
        unpack(archive, Path(sys.argv[1], number, "bin"))
