"""The Nix of Debian unstable, unpacked beside the machine's own with all that it needs. Every checkout shares it."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from . import write
from .conda import CACHE
from .shared import once

OLDEST = (2, 30)


def version(nix: Path | str) -> tuple[int, ...]:
    printed = subprocess.check_output([nix, "--version"], text=True)
    return tuple(map(int, re.search(r"(\d+)\.(\d+)", printed).groups()))


def archive() -> str:
    """Where this machine's apt gets Debian from."""
    command = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian"]
    found = subprocess.check_output(command, text=True).split()
    assert found, "apt has no list of Debian's packages. Run `apt-get update`, or name the folder of a current `nix` in MIF_TEST_CURRENT_NIX"
    return found[0]


def unpack(folder: Path) -> None:
    """apt gets lists and a state of its own, so the machine's stay as they are."""
    state, root = folder / "apt", folder / "root"
    write(state, {"status": "", "sources.list": f"deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] {archive()} unstable main\n"})
    for name in ("lists/partial", "archives/partial", "none"):
        (state / name).mkdir(parents=True)
    settings = {
        "Dir::State::Lists": state / "lists",
        "Dir::State::status": state / "status",
        "Dir::Cache": state,
        "Dir::Etc::SourceList": state / "sources.list",
        "Dir::Etc::SourceParts": state / "none",
        "APT::Sandbox::User": "root",
        "Debug::NoLocking": "true",
    }
    apt = ["apt-get", "--quiet=2", *(f"--option={name}={value}" for name, value in settings.items())]
    subprocess.run([*apt, "update", "--error-on=any"], check=True)
    subprocess.run([*apt, "install", "--download-only", "--no-install-recommends", "nix-bin"], check=True)
    for package in (state / "archives").glob("*.deb"):
        subprocess.run(["dpkg-deb", "--extract", package, root], check=True)

    [loader] = (root / "usr/lib").glob("*/ld-linux*")
    libraries = {path.parent for path in (root / "usr/lib").rglob("libnix*.so*")} | {loader.parent}
    nix = root / "usr/bin/nix"
    subprocess.run(["patchelf", "--set-interpreter", loader, nix], check=True)
    subprocess.run(["patchelf", "--force-rpath", "--set-rpath", ":".join(map(str, sorted(libraries))), nix], check=True)
    shutil.rmtree(state)
    (folder / "bin").mkdir()
    for program in (root / "usr/bin").glob("nix*"):
        (folder / "bin" / program.name).symlink_to(nix)


def programs() -> Path:
    """The folder of `nix` and its other names. The first call on a machine downloads them."""
    CACHE.mkdir(parents=True, exist_ok=True)
    folder = Path(os.environ.get("MIF_TEST_CURRENT_NIX") or once(CACHE / "current-nix", unpack) / "bin")
    assert version(folder / "nix") >= OLDEST, f"{folder}/nix is too old to be a current Nix"
    return folder


if __name__ == "__main__":
    print(programs())
