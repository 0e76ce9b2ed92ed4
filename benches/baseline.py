"""The latest release, which the benchmarks compare with."""

import os
import subprocess
from pathlib import Path

from support import TARGET, released_source

COMMIT = "36eff34"


def released_mif() -> Path:
    """Version 0.6.0, built once from the repository's history. `MIF_BASELINE` names one that has been built already."""
    folder = TARGET / f"bench-{COMMIT}"
    program = Path(os.environ.get("MIF_BASELINE", folder / "target/release/mif"))
    if not program.exists():
        released_source(folder, COMMIT)
        subprocess.run(["cargo", "build", "--release", "--locked", "--target-dir", "target"], cwd=folder, check=True)
    return program
