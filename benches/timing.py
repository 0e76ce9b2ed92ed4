"""What the benchmarks share."""

import os
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

NIX_HASH = ["nix", "--extra-experimental-features", "nix-command", "hash", "path"]


def seconds(action: Callable[[], object]) -> float:
    os.sync()
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def median(action: Callable[[], object], runs: int = 9) -> float:
    return statistics.median(seconds(action) for _ in range(runs))


def row(name: str, time_taken: float, remark: str = "") -> None:
    print(f"| {name} | {time_taken:.3g} | {remark} |", flush=True)


def payloads(cache: Path) -> list[Path]:
    return [path for path in cache.rglob("*") if path.is_file() and not path.name.startswith(".") and path.suffix != ".sha1"]


def hash_each_directory(cache: Path) -> None:
    for directory in {path.parent for path in payloads(cache)}:
        subprocess.run([*NIX_HASH, directory], check=True, stdout=subprocess.DEVNULL)
