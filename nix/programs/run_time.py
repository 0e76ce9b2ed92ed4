"""Gives an installed program what its libraries would download when they run. src/resolve/run_time.rs locks it."""

import os
import shutil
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


def install(class_path: list[Path], folder: Path, system: str) -> dict[str, str]:
    """The variables that lead the program to what has been put into `folder`."""
    cache = Path(os.environ["COURSIER_CACHE"])
    locked = [jar for name in CLASSIFIERS.get(system, []) for jar in sorted(cache.glob(f"**/llvm-firtool/*/*-{name}.jar"))]
    constants = chooser(class_path) if locked else b""
    for path in locked:
        version = path.parent.name.encode()
        # A class file has each text after its length.
        if len(version).to_bytes(2, "big") + version in constants:
            folder.mkdir(parents=True, exist_ok=True)
            with ZipFile(path) as jar, (folder / "firtool").open("wb") as target:
                shutil.copyfileobj(jar.open(next(name for name in jar.namelist() if name.endswith("/firtool"))), target)
            (folder / "firtool").chmod(0o755)
            return {"CHISEL_FIRTOOL_PATH": str(folder)}
    return {}
