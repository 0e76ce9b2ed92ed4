"""Programs from conda-forge, of which a distribution has one version or none. Every checkout shares them."""

import fcntl
import json
import os
import shutil
import subprocess
from pathlib import Path

from . import ROOT

VERSIONS = json.loads((ROOT / "tests/pkgs/versions.json").read_text())
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mif-tests"


def installed(name: str, version: str, *flags: str) -> Path:
    """The package's prefix. The first call on a machine downloads it."""
    prefix = CACHE / f"{name}-{version}"
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (prefix / "complete").exists():
            shutil.rmtree(prefix, ignore_errors=True)
            options = ["--quiet", "--yes", "--override-channels", "--channel", "conda-forge", *flags]
            subprocess.run(["micromamba", "create", *options, "--prefix", prefix, f"{name}=={version}"], check=True)
            (prefix / "complete").touch()
    return prefix


def java_home(major: int | str) -> Path:
    """A JDK that runs on the host, of the same version as the package set's."""
    return installed("openjdk", VERSIONS["openjdk"][str(major)]) / "lib/jvm"
