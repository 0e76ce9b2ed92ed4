"""Compilers that only slow tests need. A test adds them to its store, and tests/pkgs/toolchains.nix names them."""

import platform
import shutil
import tempfile
from pathlib import Path

from .store_copies import (
    Package,
    add,
    copy,
    output,
    prepare,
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
    makers = {"rust": rust, "nodejs": nodejs}
    missing = [name for name in names if not (root / store_path(name).lstrip("/")).exists()]
    folders = {name: prepare(name, makers[name]()) for name in missing}
    if folders:
        add(root, folders)
