"""A user's machine that has Nix, git and the basic programs, and no JDK, Maven or mif."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

from . import OFFLINE_JVM, QUICK_JVM, ROOT, central, git, store_copies, write
from .nix import Nix, literal

PACKAGES = ROOT / "tests/pkgs"
BASE = """awk basename bash cat chmod cmp cp cut date diff dirname env expr find grep gzip head id install ln
    ls mkdir mkfifo mktemp mv od readlink realpath rm rmdir sed sha256sum sleep sort split stat tail tar tee
    touch tr uname wc xargs"""

# A flake can name only Maven Central, so the package set is told this machine's address for it.
NIXPKGS = """arguments: import ./set (arguments // {{
  overlays = arguments.overlays ++ [
    (_: prev: {{ ivy-gather = prev.ivy-gather.override {{ defaultMirrors = {mirrors}; }}; }})
  ];
}})"""


def committed_checkout(folder: Path) -> Path:
    """mif's work tree as it is now."""
    for name in git(ROOT, "ls-files", "--cached", "--others", "--exclude-standard").splitlines():
        if (ROOT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    git(folder, "init", "-q")
    git(folder, "add", ".")
    git(folder, "commit", "-qm", "snapshot")
    return folder


class Machine:
    """Its home is empty, and so is its store unless one is given. With `quick`, its builds' JVMs are tuned for tests."""

    def __init__(self, root: Path, nix: Nix | None = None, quick: bool = True) -> None:
        self.nix = nix or Nix(root / "store")
        self.home, self.programs, nixpkgs = root / "home", root / "bin", root / "nixpkgs"
        shutil.copytree(PACKAGES, nixpkgs / "set")
        mirrors = {origin: {"url": to, "public": True} for origin, to in central.mirrors().items()}
        files = {
            "flake.nix": "{ outputs = _: { lib = import ./set/lib.nix; }; }",
            "default.nix": NIXPKGS.format(mirrors=literal(mirrors)),
            "set/pkgs/build-support/fetchurl/mirrors.nix": literal({"maven": [central.address() + "/"]}),
            "set/stdenv/setup": (PACKAGES / "stdenv/setup").read_text() + quick * f"export JAVA_TOOL_OPTIONS='{OFFLINE_JVM}'\n",
        }
        write(nixpkgs, files)

        (self.home / "tmp").mkdir(parents=True)
        self.programs.mkdir()
        for name in [*BASE.split(), "sh", "git", "nix-store"]:
            (self.programs / name).symlink_to(self.nix.program(name))
        real, override = self.nix.program("nix"), shlex.join(["--override-input", "nixpkgs", f"path:{nixpkgs}"])
        self.script("nix", f'case $1 in flake) words="$1 $2"; shift;; *) words=$1;; esac; shift\nexec {real} $words {override} "$@"')

        # sbt's launcher has further repositories of its own, and the package set's JDK trusts nobody.
        repositories = write(root, {"sbt-repositories": "[repositories]\nlocal\nmaven-central\n"}) / "sbt-repositories"
        trusted = store_copies.program("javac").parents[1] / "lib/security/cacerts"
        settings = "\nexperimental-features = nix-command flakes\nflake-registry =\nwarn-dirty = false"
        self.env = {name: value for name, value in os.environ.items() if "SSL_CERT" in name or name.lower().endswith("_proxy")} | {
            "HOME": str(self.home),
            "TMPDIR": str(self.home / "tmp"),
            "PATH": str(self.programs),
            # A development shell has to do with the lock's files.
            "COURSIER_MODE": "offline",
            "JAVA_TOOL_OPTIONS": f"{OFFLINE_JVM if nix else QUICK_JVM} -Dsbt.repository.config={repositories} -Djavax.net.ssl.trustStore={trusted}",
            "NIX_REMOTE": self.nix.variables["NIX_REMOTE"],
            "NIX_CONFIG": self.nix.variables["NIX_CONFIG"] + settings,
        }
        write(self.home, {".gitconfig": "[user]\nname = test\nemail = test@repo.example\n"})

    def script(self, name: str, text: str) -> None:
        (write(self.programs, {name: f"#!/bin/sh\n{text}\n"}) / name).chmod(0o755)

    def install_mif(self, checkout: Path) -> None:
        """Only Nix can start a program of a store that does not lie at /nix."""
        self.link_mif(f"nix run --no-write-lock-file git+file://{checkout} --")

    def link_mif(self, command: str) -> None:
        self.script("mif", f'unset COURSIER_MODE\nCOURSIER_EXTRA_MIRRORS={central.mirror_file()} exec {command} "$@"')

    def sh(self, command: str, cwd: Path) -> str:
        """What a command prints. A `result` that it leaves then leads to the store's place on disk."""
        link = cwd / "result"
        # Nix replaces only a link that leads into /nix.
        if "nix build" in command:
            link.unlink(missing_ok=True)
        result = subprocess.run(
            ["/bin/sh", "-ec", command], cwd=cwd, env=self.env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=1800, check=False
        )
        assert result.returncode == 0, f"$ {command}\n{result.stdout[-8000:]}"
        if link.is_symlink() and (target := os.readlink(link)).startswith("/nix/"):
            link.unlink()
            link.symlink_to(self.nix.on_disk(target))
        return result.stdout
