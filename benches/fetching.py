"""What Nix takes to fetch the real files of two examples from loopback."""

import random
import re
import shutil
import statistics
import subprocess
from collections.abc import Callable
from itertools import count
from pathlib import Path

from baseline import COMMIT, released_mif
from support import MIF, TARGET, released_source, write
from support.mif import Mif
from support.nix import PACKAGES, Nix, literal
from support.projects import example, old_nix_lock
from support.repository import Repository
from timing import payloads, row, seconds

Files = dict[str, bytes]
TURNS = 3


def real_files(name: str, folder: Path) -> Files:
    """What Mill downloads for an example, by its path in the repository. It is kept under target/."""
    kept = TARGET / "bench-files" / name
    if not kept.exists():
        Mif(folder / "locker")("fetch", "-p", example(name, folder), "--cache", folder / f"fetched-{name}")
        shutil.copytree(folder / f"fetched-{name}/cache", kept)
    [root] = [path.parent for path in kept.glob("**/com") if (path / "lihaoyi").is_dir()]
    return {str(path.relative_to(root)): path.read_bytes() for path in payloads(root)}


class Bench:
    def __init__(self, folder: Path, repository: Repository) -> None:
        self.folder, self.repository, self.mif = folder, repository, Mif(folder / "home")
        self.numbers = count()
        self.plans: dict[Path, str] = {}

    def lock(self, files: Files, *flags: str, program: Path = MIF) -> Path:
        self.repository.files |= files
        cache, lock = self.folder / "cache", self.folder / f"{next(self.numbers)}.nix"
        write(cache / self.repository.cache_dir, files)
        subprocess.run([program, "codegen", "--cache", cache, "-o", lock, *flags], env=self.mif.env, check=True, capture_output=True)
        shutil.rmtree(cache)
        return lock

    def empty_store(self, gather: str = "ivy-gather") -> Nix:
        """It has the package set's own derivations, which would come from a binary cache."""
        nix = Nix(self.folder / f"store-{next(self.numbers)}")
        empty = write(self.folder, {"empty.nix": "{ fetchurl }: { mif.format = 1; }"}) / "empty.nix"
        nix.build(f"{gather} {literal(empty)}")
        return nix

    def substitutable(self, lock: Path) -> list[str]:
        """What a lock's build takes from binary caches. Another store is asked, since asking writes the derivations."""
        if lock not in self.plans:
            self.plans[lock] = self.empty_store().attempt(f"ivy-gather {literal(lock)}", "--dry-run").stderr
        return re.findall(r"/nix/store/\S+", self.plans[lock].partition("will be fetched")[2])

    def cold(self, lock: Path, prefetch: bool = False, gather: str = "ivy-gather") -> float:
        nix = self.empty_store(gather)
        if programs := self.substitutable(lock):
            nix.run("nix-store", "--realise", *programs)

        def build() -> None:
            if prefetch:
                self.mif("prefetch", "--lock", lock, "--no-cache", env=nix.variables)
            nix.build(f"{gather} {literal(lock)}", "--option", "substitute", "false")

        return seconds(build)

    def fetched_bytes(self, nix: Nix, lock: Path) -> int:
        self.repository.served = []
        nix.build(f"ivy-gather {literal(lock)}")
        return sum(len(self.repository.files[path]) for path in self.repository.served)


def measure_cold(folder: Path) -> None:
    files = real_files("chisel", folder)
    with Repository() as repository:
        bench = Bench(folder, repository)
        default, single, none = (bench.lock(files, *flags) for flags in ([], ["--bundle"], ["--no-bundle"]))
        released = bench.lock(files, program=released_mif())
        overlay = released_source(folder / "released", COMMIT) / "nix/overlay.nix"
        released_gather = f"(import {literal(PACKAGES)} {{ overlays = [ (import {literal(overlay)}) ]; }}).ivy-gather"
        addresses = {f"{repository.url}/{path}": content for path, content in files.items()}
        old = old_nix_lock(Nix(folder / "hashing"), addresses, "fetchMaven", folder)
        size = f"{len(files)} files, {sum(map(len, files.values())) >> 20} MiB"

        def compare(condition: str, others: dict[str, Callable[[], float]], runs: int = TURNS) -> None:
            """All take turns with the baseline, so that a change in the machine's speed meets each."""
            turns = [[bench.cold(old), *(run() for run in others.values())] for _ in range(runs)]
            baseline, *times = map(statistics.median, zip(*turns))
            row(f"{condition}: one fetch a directory", baseline, "baseline")
            for name, time in zip(others, times):
                row(name, time, f"{baseline / time:.1f} times as fast")

        compare(
            f"Cold Nix build of {size}",
            {
                "the default": lambda: bench.cold(default),
                "the default of version 0.6.0": lambda: bench.cold(released, gather=released_gather),
                "`--bundle`": lambda: bench.cold(single),
                "`mif prefetch`, then the build": lambda: bench.cold(default, prefetch=True),
            },
        )
        row("`--no-bundle`, once", bench.cold(none))
        repository.delay = 0.05
        compare("Once with 50 ms added to each response", {"the default": lambda: bench.cold(default)}, runs=1)


def with_next_version(files: Files, directory: str) -> Files:
    """As if the library in `directory` had a new release of about the same size."""
    parent, version = directory.rsplit("/", 1)

    def release(path: str, content: bytes) -> tuple[str, bytes]:
        if not path.startswith(f"{directory}/"):
            return path, content
        name = path.removeprefix(f"{directory}/").replace(version, f"{version}.1")
        return f"{parent}/{version}.1/{name}", content + b"\n"

    return dict(release(path, content) for path, content in files.items())


def measure_reuse(folder: Path) -> None:
    projects = {name: real_files(name, folder) for name in ("hello", "chisel")}
    with Repository() as repository:
        bench = Bench(folder, repository)
        locks = {name: bench.lock(files) for name, files in projects.items()}
        for first, second in (("hello", "chisel"), ("chisel", "hello")):
            nix = bench.empty_store()
            total = bench.fetched_bytes(nix, locks[first])
            reused = sum(map(len, projects[second].values())) - bench.fetched_bytes(nix, locks[second])
            row(f"MiB that `{second}` reuses after `{first}`", reused / 2**20, f"{reused / total:.0%} of the first one's")

        files, nix = projects["chisel"], bench.empty_store()
        total = bench.fetched_bytes(nix, locks["chisel"])
        libraries = sorted({path.rsplit("/", 1)[0] for path in files if path.endswith(".jar")})
        sizes = [bench.fetched_bytes(nix, bench.lock(with_next_version(files, it))) for it in random.Random(0).sample(libraries, 21)]
        for name, size in (("median", statistics.median_low(sizes)), ("largest", max(sizes))):
            row(f"MiB fetched after one library's version changes, the {name} of 21", size / 2**20, f"{size / total:.1%} of all")
