"""The host's programs as store paths, so that a sandbox needs nothing else of the host.

Each package is a copy whose loader and libraries are re-pointed into the store. It is prepared once
under target/, and hard-linked into each test's store. host_tools.py lists the packages.
"""

import fcntl
import functools
import hashlib
import json
import os
import re
import shutil
import subprocess
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from . import TARGET, write

CACHE = TARGET / "e2e/host-tools"
GLIBC = ["libc.so.6", "libdl.so.2", "libm.so.6", "libpthread.so.0", "libresolv.so.2", "librt.so.1", "libutil.so.1"]


def output(*command: object, check: bool = True, env: dict[str, str] | None = None) -> str:
    return subprocess.run(list(map(str, command)), check=check, env=os.environ | (env or {}), capture_output=True, text=True).stdout.strip()


def store_path(name: str) -> str:
    """A store hash has no `e`."""
    return f"/nix/store/{hashlib.sha256(name.encode()).hexdigest()[:32].replace('e', 'z')}-{name}"


def program(name: str) -> Path:
    """The system's own, which no version manager has wrapped."""
    return Path(shutil.which(name, path="/usr/bin:/bin") or f"/usr/bin/{name}").resolve(strict=True)


@functools.cache
def host_loader() -> Path:
    return Path(output("patchelf", "--print-interpreter", program("bash")))


def loader() -> str:
    return f"{store_path('glibc')}/lib/{host_loader().name}"


def library(name: str) -> Path:
    return host_loader().resolve().with_name(name)


def copy(files: Iterable[tuple[str, Path]], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, source in files:
        shutil.copy(source, folder / name)


def is_elf(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        header = file.read(18)
    # An object file is never loaded.
    return header[:4] == b"\x7fELF" and header[16] != 1


def needed_by(files: list[Path], search: Path | None = None) -> dict[str, str]:
    """Each library that the files load, directly or not, and where the host finds it."""
    env = {"LD_LIBRARY_PATH": str(search)} if search else {}
    return dict(re.findall(r"(\S+) => (/\S+)", output("ldd", *files, check=False, env=env))) if files else {}


def repoint(out: Path, search: Path | None = None) -> None:
    """Gives a package its own copy of each library but glibc's, so that no other program finds one by luck."""
    files = [path for path in out.rglob("*") if is_elf(path)]
    needed = needed_by(files, search)
    present = {path.name for path in files} | {*GLIBC, host_loader().name}
    private = {name: Path(source) for name, source in needed.items() if Path(name).name not in present}
    copy(private.items(), out / "private")
    for path in files + [out / "private" / name for name in private]:
        own = re.findall(r"\$ORIGIN[^:]*", output("patchelf", "--print-rpath", path))
        folders = [*own, f"$ORIGIN/{os.path.relpath(out / 'private', path.parent)}", f"{store_path('glibc')}/lib"]
        # An RPATH also serves the JNI libraries that a JVM loads, as the default path of nixpkgs' loader does.
        output("patchelf", "--remove-rpath", path)
        output("patchelf", "--force-rpath", "--set-rpath", ":".join(folders), path)
        if output("patchelf", "--print-interpreter", path, check=False):
            output("patchelf", "--set-interpreter", loader(), path)


@dataclass
class Package:
    # A change to one of these prepares the package anew.
    sources: list[Path]
    fill: Callable[[Path], None]


def programs(**sources: Path) -> Package:
    def fill(out: Path) -> None:
        copy(sources.items(), out / "bin")
        repoint(out)

    return Package(list(sources.values()), fill)


def libraries(*names: str) -> Package:
    def fill(out: Path) -> None:
        copy(((name, library(name)) for name in names), out / "lib")
        for name in names:
            output("patchelf", "--set-rpath", f"$ORIGIN:{store_path('glibc')}/lib", out / "lib" / name)

    return Package([library(name) for name in names], fill)


def script(out: Path, name: str, command: str, **variables: str) -> None:
    """A program in bin/ that runs `command` with its arguments."""
    exports = "".join(f"export {variable}={value}\n" for variable, value in variables.items())
    write(out, {f"bin/{name}": f'#!{store_path("bash")}/bin/bash\n{exports}exec {command} "$@"\n'})
    (out / "bin" / name).chmod(0o755)


def references(folder: Path) -> list[str]:
    """The store paths that a package's files and links name, found as Nix finds them."""
    pattern = r"/nix/store/[0-9a-z]{32}-[A-Za-z0-9+._-]+"
    named = output("grep", "-rahoE", pattern, folder, check=False, env={"LC_ALL": "C"})
    return sorted(set(re.findall(pattern, named + "\n" + output("find", folder, "-type", "l", "-printf", "%l\n"))))


def prepare(name: str, package: Package) -> Path:
    """The package's folder. Its references and its size lie beside it, in facts.json."""
    stamps = [(str(path), path.stat().st_mtime_ns) for path in [*package.sources, library(GLIBC[0])]]
    recipe = Path(__file__).read_bytes() + Path(package.fill.__code__.co_filename).read_bytes()
    key = hashlib.sha256(repr(stamps).encode() + recipe).hexdigest()[:16]
    folder = CACHE / name
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / key).exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            partial = folder / "partial"
            package.fill(partial)
            # Every store shares these files, and a build owns them.
            sizes = output("find", partial, "-type", "f", "-printf", "%s\n", "-exec", "chmod", "a-w", "{}", "+")
            write(folder, {"facts.json": json.dumps({"references": references(partial), "size": sum(map(int, sizes.split()))})})
            partial.rename(folder / key)
    return folder / key


def link_tree(source: Path, destination: Path) -> None:
    same_disk = source.stat().st_dev == destination.parent.stat().st_dev
    output("cp", "-al" if same_disk else "-a", source, destination)


def add(root: Path, folders: dict[str, Path]) -> None:
    """Makes each prepared package a valid path of the store at `root`. A build sees only those that it depends on."""
    (root / "nix/store").mkdir(parents=True, exist_ok=True)
    records = []
    for name, folder in folders.items():
        link_tree(folder, root / store_path(name).lstrip("/"))
        facts = json.loads(folder.with_name("facts.json").read_text())
        # Nix reads the hash only to verify or export a path.
        records += [store_path(name), hashlib.sha256(name.encode()).hexdigest(), facts["size"], "", len(facts["references"]), *facts["references"]]
    command = ["nix-store", "--store", str(root), "--option", "build-users-group", "", "--load-db"]
    subprocess.run(command, input="".join(f"{record}\n" for record in records), text=True, check=True)
