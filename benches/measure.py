"""Prints each of mif's times beside its baseline, as Markdown."""

import hashlib
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import workload
from support import MIF, ROOT, TARGET, central, write
from support.mif import Mif
from support.nix import WHILE_EVALUATING, Nix, literal
from support.projects import example, old_nix_lock
from support.repository import Repository

RELEASED = "f9c7e77"
CORES = len(os.sched_getaffinity(0))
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


def cold_nix_builds(folder: Path) -> None:
    mif = Mif(folder / "home")
    with Repository() as repository:
        workload.fill(repository)
        cache, lock, bundled = repository.as_cache(folder / "cache"), folder / "lock.nix", folder / "bundled.nix"
        mif("codegen", "--cache", cache, "-o", lock)
        mif("codegen", "--cache", cache, "-o", bundled, "--bundle")
        old = old_nix_lock(Nix(folder / "hashing"), repository.payloads(), "fetchMaven", folder)
        warm_up = write(folder, {"empty.nix": "{ fetchurl }: { mif.format = 1; }"}) / "empty.nix"

        def cold(name: str, lock: Path, prefetch: bool = False, fetchurl: str = "null") -> float:
            nix = Nix(folder / name)
            # The package set's own derivations would come from a binary cache.
            nix.build(f"[ curl cacert (ivy-gather {literal(warm_up)}) ]")

            def build() -> None:
                if prefetch:
                    mif("prefetch", "--lock", lock, "--no-cache", env=nix.variables)
                gather = f"ivy-gather {{ lockFile = {literal(lock)}; fetchurl = {fetchurl}; }}"
                nix.build(gather, env={"XDG_CACHE_HOME": str(folder / f"{name}-cache")})

            return seconds(build)

        baseline = cold("directories", old)
        row("Cold Nix build: one fetch a directory", baseline, "baseline")
        for name, times in [
            ("`mif prefetch`, then the build", [cold(f"prefetch{run}", lock, prefetch=True) for run in range(3)]),
            ("`--bundle`", [cold(f"bundle{run}", bundled) for run in range(3)]),
            ("`builtins.fetchurl`", [cold(f"evaluating{run}", lock, fetchurl=WHILE_EVALUATING) for run in range(3)]),
            ("one built-in fetch a file", [cold("files", lock)]),
        ]:
            row(name, statistics.median(times), f"{baseline / statistics.median(times):.1f} times as fast")


def released_mif() -> Path:
    """mif as it was when it started Mill twice, built once from the repository's history."""
    folder = TARGET / f"bench-{RELEASED}"
    program = folder / "target/release/mif"
    if not program.exists():
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-x"], input=subprocess.check_output(["git", "archive", RELEASED], cwd=ROOT), cwd=folder, check=True)
        subprocess.run(["cargo", "build", "--release", "--locked", "--target-dir", "target"], cwd=folder, check=True)
    return program


def locking(folder: Path) -> None:
    mif = Mif(folder / "home")
    # Each side gets the JVM's defaults, as a user's would.
    del mif.env["JAVA_TOOL_OPTIONS"]
    mill, project = central.mill(), example("hello", folder)

    copy = write(shutil.copytree(project, folder / "copy"), {".mill-jvm-version": "system"})
    env = mif.env | {"COURSIER_CACHE": str(folder / "coursier"), "JAVA_TOOL_OPTIONS": f"-Duser.home={mif.home}"}

    def run_mill(argument: str) -> None:
        subprocess.run(["sh", mill, argument], cwd=copy, env=env, check=True, capture_output=True)

    def sequence() -> None:
        for argument in ("--version", "--version", "__.prepareOffline", "__.scalaCompilerClasspath", "__.scalaDocClasspath"):
            run_mill(argument)
        hash_each_directory(folder / "coursier")

    try:
        baseline = seconds(sequence)
    finally:
        run_mill("shutdown")
    row("Locking `examples/hello`: mill-ivy-fetcher's sequence", baseline, "baseline")

    def lock() -> None:
        mif("run", "-p", project, "--mill", mill)

    cold = seconds(lock)
    row("`mif run`, cold", cold, f"{cold / baseline:.2f} of the baseline")
    row("`mif run`, nothing changed", median(lock))

    # Both start from the same lock and the same download cache.
    build = project / "build.mill"
    build.write_text(build.read_text().replace("ujson:4.4.3", "ujson:4.4.2"))

    def relock(program: Path, name: str) -> float:
        source = shutil.copytree(project, folder / name / "project")
        cache = shutil.copytree(mif.cache, folder / name / "cache")
        command: list[str | Path] = [program, "run", "--no-store", "-p", source, "--mill", mill]
        return seconds(lambda: subprocess.run(command, env=mif.env | {"MIF_CACHE_DIR": str(cache)}, check=True, capture_output=True))

    released = released_mif()
    pairs = [(relock(released, f"before{run}"), relock(MIF, f"now{run}")) for run in range(3)]
    before, now = map(statistics.median, zip(*pairs))
    row(f"One dependency changed: commit {RELEASED}", before, "baseline")
    row("`mif run`", now, f"{now / before:.2f} of the baseline")


def scanning(folder: Path) -> None:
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
    shares = [sorted(payloads(cache), key=os.path.getsize)[core::CORES] for core in range(CORES)]

    def openssl() -> None:
        for process in [subprocess.Popen(["openssl", "dgst", "-sha256", *share], stdout=subprocess.DEVNULL) for share in shares]:
            process.wait()

    unvalidated = median(codegen)
    validate_as_coursier_does()
    # In turns, so that a change in the machine's speed affects both.
    baseline, scan = map(statistics.median, zip(*[(seconds(openssl), seconds(codegen)) for _ in range(25)]))
    directories = seconds(lambda: hash_each_directory(cache))
    row("Scanning: `openssl dgst -sha256` on every core", baseline, "baseline")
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


BENCHMARKS: dict[str, Callable[[Path], None]] = {"nix": cold_nix_builds, "lock": locking, "scan": scanning}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"there is no benchmark {', '.join(unknown)}; there are {', '.join(BENCHMARKS)}")
    print("| Measurement | Seconds | Ratio |\n|---|---|---|")
    for benchmark in sys.argv[1:] or BENCHMARKS:
        with tempfile.TemporaryDirectory() as scratch:
            BENCHMARKS[benchmark](Path(scratch))
