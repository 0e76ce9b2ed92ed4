"""How long `mif codegen` takes."""

import hashlib
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import workload
from support.mif import Mif
from support.repository import Repository
from timing import hash_each_directory, median, payloads, row, seconds

CORES = len(os.sched_getaffinity(0))
# The files below this size are hashed a second time, for their bundles.
LARGE = 512 << 10


def measure(folder: Path) -> None:
    mif, cache = Mif(folder / "home"), folder / "cache"

    def add_copy(copy: int) -> None:
        with Repository() as repository:
            workload.fill(repository, copy)
            repository.as_cache(cache)

    def codegen() -> None:
        mif("codegen", "--cache", cache, "-o", "/dev/null")

    def validate_as_coursier_does() -> None:
        time.sleep(0.05)
        for path in payloads(cache):
            path.with_name(f".{path.name}__sha1.computed").write_bytes(hashlib.sha1(path.read_bytes()).digest())

    add_copy(0)
    by_size = sorted(payloads(cache), key=os.path.getsize)
    passes = [by_size, [path for path in by_size if path.stat().st_size < LARGE]]

    def openssl() -> None:
        for files in passes:
            commands = [["openssl", "dgst", "-sha256", *map(str, files[core::CORES])] for core in range(CORES)]
            for process in [subprocess.Popen(command, stdout=subprocess.DEVNULL) for command in commands]:
                process.wait()

    unvalidated = median(codegen)
    validate_as_coursier_does()
    # In turns, so that a change in the machine's speed affects both.
    baseline, scan = map(statistics.median, zip(*[(seconds(openssl), seconds(codegen)) for _ in range(25)]))
    directories = seconds(lambda: hash_each_directory(cache))
    row("Scanning: `openssl dgst -sha256` on every core, in both passes", baseline, "baseline")
    row("one `nix hash path` a directory", directories)
    row("`mif codegen`", scan, f"{scan / baseline:.2f} of openssl, {directories / scan:.0f} times faster than Nix")
    row("the same, also computing each SHA-1", unvalidated, f"{unvalidated / baseline:.2f} of openssl")

    for copy in range(1, 10):
        add_copy(copy)
    validate_as_coursier_does()
    tenfold = median(codegen, runs=3)
    row("ten times the files", tenfold, f"{tenfold / scan:.1f} times as long")

    with open(payloads(cache)[0].with_name("huge.jar"), "wb") as huge:
        huge.truncate(2 << 30)
    # A child of this large process would inherit its peak, so a small one starts mif and reports.
    report = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    command = [sys.executable, "-c", report, *mif.command("codegen", "--cache", cache, "-o", folder / "lock.nix")]
    peaks: list[bytes] = []
    taken = seconds(lambda: peaks.append(subprocess.check_output(command, env=mif.env, stderr=subprocess.DEVNULL)))
    row("and a 2 GB jar", taken, f"{int(peaks[0]) / 1024:.0f} MB at the peak")
