"""The host's programs as store paths, so that a sandbox needs nothing else of the host.

Each package is a copy whose loader and libraries are re-pointed into the store. It is prepared once
under target/, and hard-linked into each test's store. tests/pkgs/tools.nix names the same paths.
"""

import fcntl
import functools
import hashlib
import os
import re
import shutil
import subprocess
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from . import MIF, TARGET, write

CACHE = TARGET / "e2e/host-tools"
# What nixpkgs' stdenv has on its PATH, as far as a test or a launcher script uses it.
BASE = """awk basename bash cat chmod cmp cp cut date diff dirname env expr find grep gzip head id install ln
    ls mkdir mkfifo mktemp mv od readlink realpath rm rmdir sed sha256sum sleep sort split stat tail tar tee
    touch tr uname wc xargs"""
GLIBC = ["libc.so.6", "libdl.so.2", "libm.so.6", "libpthread.so.0", "libresolv.so.2", "librt.so.1", "libutil.so.1"]


def output(*command: object, check: bool = True) -> str:
    return subprocess.run(list(map(str, command)), check=check, capture_output=True, text=True).stdout.strip()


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
        return file.read(4) == b"\x7fELF"


def repoint(out: Path) -> None:
    """Gives a package its own copy of each library but glibc's, so that no other program finds one by luck."""
    files = [path for path in out.rglob("*") if is_elf(path)]
    needed = dict(re.findall(r"(\S+) => (/\S+)", output("ldd", *files, check=False))) if files else {}
    present = {path.name for path in files} | {*GLIBC, host_loader().name}
    private = {name: Path(source) for name, source in needed.items() if Path(name).name not in present}
    copy(private.items(), out / "private")
    for path in files + [out / "private" / name for name in private]:
        own = re.findall(r"\$ORIGIN[^:]*", output("patchelf", "--print-rpath", path))
        search = [*own, f"$ORIGIN/{os.path.relpath(out / 'private', path.parent)}", f"{store_path('glibc')}/lib"]
        # An RPATH also serves the JNI libraries that a JVM loads, as the default path of nixpkgs' loader does.
        output("patchelf", "--remove-rpath", path)
        output("patchelf", "--force-rpath", "--set-rpath", ":".join(search), path)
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


def glibc(out: Path) -> None:
    copy(((name, library(name)) for name in [*GLIBC, host_loader().name]), out / "lib")
    shutil.copytree("/usr/lib/locale/C.utf8", out / "lib/locale/C.utf8")


def python(out: Path) -> None:
    standard = Path(output(program("python3"), "-c", "import os; print(os.path.dirname(os.__file__))"))
    unwanted = shutil.ignore_patterns("config-*", "test", "sitecustomize.*")
    shutil.copytree(standard, out / "lib" / standard.name, ignore=unwanted)
    programs(python3=program("python3")).fill(out)


def jdk(out: Path) -> None:
    """Laid out as nixpkgs' is. It has no trust store, since a build has no network."""
    unwanted = shutil.ignore_patterns("cacerts", "docs", "jmods", "legal", "libatk-wrapper.so", "man", "src.zip")
    shutil.copytree(program("javac").parents[1], out / "lib/openjdk", ignore=unwanted)
    repoint(out)
    (out / "bin").symlink_to("lib/openjdk/bin")


def jdk_package(name: str, like: str | None = None) -> Package:
    def fill(out: Path) -> None:
        if like:
            link_tree(prepared(like), out)
            shutil.rmtree(out / "nix-support")
        else:
            jdk(out)
        hook = f'if [ -z "${{JAVA_HOME-}}" ]; then export JAVA_HOME={store_path(name)}/lib/openjdk; fi\n'
        write(out, {"nix-support/setup-hook": hook})

    return Package([program("javac")], fill)


def cacert(out: Path) -> None:
    """One authority, which has signed nothing."""
    (out / "etc/ssl/certs").mkdir(parents=True)
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 36500 -subj /CN=nobody -keyout /dev/null"
    output("openssl", *request.split(), "-out", out / "etc/ssl/certs/ca-bundle.crt")


@functools.cache
def packages() -> dict[str, Package]:
    return {
        "glibc": Package([], glibc),
        "gcc-lib": libraries("libstdc++.so.6", "libgcc_s.so.1"),
        "zlib": libraries("libz.so.1"),
        "base-tools": programs(sh=program("bash"), **{name: program(name) for name in BASE.split()}),
        "dash": programs(sh=program("dash")),
        **{name: programs(**{name: program(name)}) for name in ("curl", "git", "patchelf", "unzip")},
        "python3": Package([program("python3")], python),
        "openjdk": jdk_package("openjdk"),
        # A machine may have a single JDK. The second is the same one under another path.
        "other-openjdk": jdk_package("other-openjdk", like="openjdk"),
        "cacert": Package([], cacert),
        "mif-under-test": programs(mif=MIF),
    }


@functools.cache
def prepared(name: str) -> Path:
    return prepare(name, packages()[name])


def prepare(name: str, package: Package) -> Path:
    stamps = [(str(path), path.stat().st_mtime_ns) for path in [*package.sources, library(GLIBC[0])]]
    key = hashlib.sha256(repr(stamps).encode() + Path(__file__).read_bytes()).hexdigest()[:16]
    folder = CACHE / name
    folder.mkdir(parents=True, exist_ok=True)
    with (CACHE / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / key).exists():
            for stale in folder.iterdir():
                shutil.rmtree(stale)
            package.fill(folder / "partial")
            # Every store shares these files, and a build owns them.
            output("find", folder / "partial", "-type", "f", "-exec", "chmod", "a-w", "{}", "+")
            (folder / "partial").rename(folder / key)
    return folder / key


def link_tree(source: Path, destination: Path) -> None:
    same_disk = source.stat().st_dev == destination.parent.stat().st_dev
    output("cp", "-al" if same_disk else "-a", source, destination)


def shell() -> Path:
    """The sandbox's /bin/sh."""
    return prepared("dash") / "bin/sh"


def install(root: Path) -> None:
    add(root, {name: prepared(name) for name in packages()})


def add(root: Path, folders: dict[str, Path]) -> None:
    """Makes each package a valid path of the store at `root`. A build sees only those that it depends on."""
    (root / "nix/store").mkdir(parents=True, exist_ok=True)
    records = []
    for name, folder in folders.items():
        link_tree(folder, root / store_path(name).lstrip("/"))
        references = [] if name in ("glibc", "cacert") else [store_path("glibc")]
        # Nix reads the hash and the size only to verify or export a path.
        records += [store_path(name), hashlib.sha256(name.encode()).hexdigest(), "1", "", str(len(references)), *references]
    command = ["nix-store", "--store", str(root), "--option", "build-users-group", "", "--load-db"]
    subprocess.run(command, input="\n".join(records) + "\n", text=True, check=True)
