"""Prints each of mif's figures beside its baseline, as Markdown."""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import fetching
import growing
import locking
import rebuilding
import scanning

BENCHMARKS: dict[str, Callable[[Path], None]] = {
    "nix": fetching.measure_cold,
    "reuse": fetching.measure_reuse,
    "rebuild": rebuilding.measure,
    "large": growing.measure,
    "lock": locking.measure,
    "scan": scanning.measure,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"there is no benchmark {', '.join(unknown)}; there are {', '.join(BENCHMARKS)}")
    print("| Measurement | Result | Ratio |\n|---|---|---|")
    for benchmark in sys.argv[1:] or BENCHMARKS:
        with tempfile.TemporaryDirectory() as scratch:
            BENCHMARKS[benchmark](Path(scratch))
