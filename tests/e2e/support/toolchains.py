"""Compilers that only slow tests need. A test adds them to its store, and tests/pkgs/toolchains.nix names them."""

import platform
import shutil
import tempfile
from pathlib import Path

from . import write
from .host_tools import (
    GLIBC,
    Package,
    add,
    copy,
    host_loader,
    library,
    loader,
    output,
    prepare,
    program,
    programs,
    script,
    store_path,
)

NODE = "22.14.0"
NPM = "10.9.2"


def rust() -> Package:
    sysroot = Path(output("rustc", "--print", "sysroot"))
    target = Path(output("rustc", "--print", "target-libdir")).parent

    def fill(out: Path) -> None:
        own = [*sysroot.glob("lib/librustc_driver*"), *sysroot.glob("lib/libLLVM*")]
        copy(((path.name, path) for path in own), out / "lib")
        shutil.copytree(target, out / "lib/rustlib" / target.name)
        programs(rustc=sysroot / "bin/rustc", cargo=sysroot / "bin/cargo").fill(out)

    return Package([sysroot / "bin/rustc"], fill)


def linker() -> Package:
    """A `cc` that links against the store's glibc, as nixpkgs' does. It compiles no C."""
    path, glibc = store_path("linker"), f"{store_path('glibc')}/lib"

    def found(name: str) -> tuple[str, Path]:
        return name, Path(output(program("gcc"), f"-print-file-name={name}"))

    def fill(out: Path) -> None:
        copy([found("collect2"), ("ld", program("ld"))], out / "lib")
        programs(gcc=program("gcc")).fill(out)
        names = """crt1.o Scrt1.o crti.o crtn.o crtbegin.o crtbeginS.o crtend.o crtendS.o libc_nonshared.a
            libdl.a libgcc.a libgcc_s.so.1 libpthread.a librt.a libutil.a"""
        copy(map(found, names.split()), out / "lib")
        groups = {
            "c": f"{glibc}/{GLIBC[0]} {path}/lib/libc_nonshared.a AS_NEEDED ( {glibc}/{host_loader().name} )",
            "m": f"{glibc}/libm.so.6",
            "gcc_s": f"{path}/lib/libgcc_s.so.1 -lgcc",
        }
        write(out, {f"lib/lib{name}.so": f"GROUP ( {members} )\n" for name, members in groups.items()})
        options = f"-B{path}/lib -fno-use-linker-plugin -Wl,--dynamic-linker={loader()},-rpath,{path}/lib:{glibc}"
        script(out, "cc", f"{path}/bin/gcc {options}")

    return Package([program("gcc"), library("libgcc_s.so.1")], fill)


def nodejs() -> Package:
    """From npm's registry, because a distribution spreads Node and npm over many folders."""
    path = store_path("nodejs")
    node = f"node-linux-{'arm64' if platform.machine() == 'aarch64' else 'x64'}"

    def fill(out: Path) -> None:
        with tempfile.TemporaryDirectory() as folder:
            output("npm", "install", "--ignore-scripts", "--no-audit", "--prefix", folder, f"{node}@{NODE}", f"npm@{NPM}")
            programs(node=Path(folder, "node_modules", node, "bin/node")).fill(out)
            shutil.copytree(Path(folder, "node_modules/npm"), out / "lib/node_modules/npm")
        script(out, "npm", f"{path}/bin/node {path}/lib/node_modules/npm/bin/npm-cli.js")

    return Package([], fill)


def install(root: Path, *names: str) -> None:
    makers = {"rust": rust, "linker": linker, "nodejs": nodejs}
    missing = [name for name in names if not (root / store_path(name).lstrip("/")).exists()]
    folders = {name: prepare(name, makers[name]()) for name in missing}
    if folders:
        add(root, folders)
