"""What the benchmarks share."""

import os
import statistics
import subprocess
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

NIX_HASH = ["nix", "--extra-experimental-features", "nix-command", "hash", "path"]


def seconds(action: Callable[[], object]) -> float:
    os.sync()
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


class Cost(NamedTuple):
    seconds: float
    mebibytes: float


def anonymous_memory() -> float:
    """MiB of all processes together, since daemons and sandboxes are no children of ours."""
    [line] = [line for line in Path("/proc/meminfo").read_text().splitlines() if line.startswith("AnonPages:")]
    return int(line.split()[1]) / 1024


def cost(action: Callable[[], object]) -> Cost:
    """The time, and the most by which the machine's memory in use has grown."""
    samples, done = [anonymous_memory()], threading.Event()

    def sample() -> None:
        while not done.wait(0.1):
            samples.append(anonymous_memory())

    threading.Thread(target=sample, daemon=True).start()
    try:
        return Cost(seconds(action), max(samples) - samples[0])
    finally:
        done.set()


def median(action: Callable[[], object], runs: int = 9) -> float:
    return statistics.median(seconds(action) for _ in range(runs))


def row(name: str, time_taken: float, remark: str = "") -> None:
    print(f"| {name} | {time_taken:.3g} | {remark} |", flush=True)


def payloads(cache: Path) -> list[Path]:
    return [path for path in cache.rglob("*") if path.is_file() and not path.name.startswith(".") and path.suffix != ".sha1"]


def hash_each_directory(cache: Path) -> None:
    for directory in {path.parent for path in payloads(cache)}:
        subprocess.run([*NIX_HASH, directory], check=True, stdout=subprocess.DEVNULL)
