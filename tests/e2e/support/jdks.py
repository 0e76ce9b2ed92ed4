"""conda-forge's JDKs, laid out as nixpkgs' are."""

import shutil
from pathlib import Path

from . import conda, write
from .store_copies import (
    Package,
    is_elf,
    link_tree,
    needed_by,
    prepare,
    repoint,
    store_path,
)

# What nixpkgs' headless JDKs lack: windows, fonts and sound.
DESKTOP = ["libawt_xawt.so", "libfontmanager.so", "libjawt.so", "libjsound.so", "libsplashscreen.so"]


def add_hook(out: Path, name: str) -> None:
    hook = f'if [ -z "${{JAVA_HOME-}}" ]; then export JAVA_HOME={store_path(name)}/lib/openjdk; fi\n'
    write(out, {"nix-support/setup-hook": hook})


def variants(major: str, version: str) -> dict[str, Package]:
    """The whole JDK and the headless one. They have no trust store, since a build has no network."""
    home, whole, headless = conda.java_home(major), f"openjdk-{version}", f"openjdk-headless-{version}"

    def fill_whole(out: Path) -> None:
        unwanted = shutil.ignore_patterns("cacerts", "fonts", "jmods", "legal", "man", "src.zip")
        shutil.copytree(home, out / "lib/openjdk", ignore=unwanted)
        repoint(out, search=home.parent)
        for name in ("bin", "include"):
            (out / name).symlink_to(f"lib/openjdk/{name}")
        add_hook(out, whole)

    def fill_headless(out: Path) -> None:
        link_tree(prepare(whole, packages[whole]), out)
        for name in DESKTOP:
            (out / "lib/openjdk/lib" / name).unlink()
        needed = needed_by([path for path in (out / "lib").rglob("*") if is_elf(path)])
        for path in (out / "private").iterdir():
            if path.name not in needed:
                path.unlink()
        shutil.rmtree(out / "nix-support")
        add_hook(out, headless)

    packages = {whole: Package([home / "release"], fill_whole), headless: Package([home / "release"], fill_headless)}
    return packages


def packages() -> dict[str, Package]:
    return {name: package for item in conda.VERSIONS["openjdk"].items() for name, package in variants(*item).items()}
