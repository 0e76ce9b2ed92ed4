"""Runs mif with a home of its own."""

import json
import os
import subprocess

from . import MIF, OFFLINE_JVM, QUICK_JVM, central


def environment(home):
    (home / "tmp").mkdir(parents=True, exist_ok=True)
    inherited = ("COURSIER_", "MILL_", "MIF_", "XDG_", "JAVA_OPTS", "LOG_LEVEL", "NETRC")
    env = {name: value for name, value in os.environ.items() if not name.startswith(inherited)}
    # A Mill that the developer has installed would win over the version that a test pins.
    env["PATH"] = os.pathsep.join(
        folder for folder in env["PATH"].split(os.pathsep) if not os.path.exists(f"{folder}/mill")
    )
    return env | {
        "HOME": str(home),
        "TMPDIR": str(home / "tmp"),
        "COURSIER_EXTRA_MIRRORS": str(central.mirror_file()),
        "JAVA_TOOL_OPTIONS": QUICK_JVM,
        "NIX_REMOTE": str(home / "store"),
    }


class Mif:
    def __init__(self, home, nix=None, cache=None):
        self.home = home
        self.cache = cache or home / ".cache/mif"
        self.env = environment(home) | (nix.variables if nix else {}) | {"MIF_CACHE_DIR": str(self.cache)}
        if cache:
            self.env["JAVA_TOOL_OPTIONS"] = OFFLINE_JVM
        self.uses_store = nix is not None

    def command(self, *arguments):
        words = [str(word) for word in arguments]
        if words[0] == "run" and not self.uses_store:
            words.insert(1, "--no-store")
        return [str(MIF), *words]

    def __call__(self, *arguments, status=0, env=None, cwd=None, **options):
        result = subprocess.run(
            self.command(*arguments),
            env=self.env | {name: str(value) for name, value in (env or {}).items()},
            cwd=cwd or self.home,
            capture_output=True,
            text=True,
            timeout=900,
            check=False,
            **options,
        )
        assert result.returncode == status, result.stdout + result.stderr
        return result

    def files(self, lock):
        """The hash of each file of a lock, by its address."""
        artifacts = json.loads(self("list", "--lock", lock, "--format", "json").stdout)
        return {file["url"]: file["hash"] for artifact in artifacts for file in artifact["files"]}

    def leftovers(self):
        return sorted(path.name for path in (self.home / "tmp").iterdir())
