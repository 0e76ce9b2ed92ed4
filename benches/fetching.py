"""What Nix takes to fetch the real files of two examples from loopback."""

import random
import re
import shutil
import statistics
from itertools import count
from pathlib import Path

from support import TARGET, write
from support.mif import Mif
from support.nix import Nix, literal
from support.projects import example, old_nix_lock
from support.repository import Repository
from timing import payloads, row, seconds

Files = dict[str, bytes]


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

    def lock(self, files: Files, *flags: str) -> Path:
        self.repository.files |= files
        cache, lock = self.folder / "cache", self.folder / f"{next(self.numbers)}.nix"
        write(cache / self.repository.cache_dir, files)
        self.mif("codegen", "--cache", cache, "-o", lock, *flags)
        shutil.rmtree(cache)
        return lock

    def empty_store(self) -> Nix:
        """It has the package set's own derivations, which would come from a binary cache."""
        nix = Nix(self.folder / f"store-{next(self.numbers)}")
        empty = write(self.folder, {"empty.nix": "{ fetchurl }: { mif.format = 1; }"}) / "empty.nix"
        nix.build(f"ivy-gather {literal(empty)}")
        return nix

    def substitutable(self, lock: Path) -> list[str]:
        """What a lock's build takes from binary caches. Another store is asked, since asking writes the derivations."""
        plan = self.empty_store().attempt(f"ivy-gather {literal(lock)}", "--dry-run").stderr
        return re.findall(r"/nix/store/\S+", plan.partition("will be fetched")[2])

    def cold(self, lock: Path, prefetch: bool = False) -> float:
        nix = self.empty_store()
        if programs := self.substitutable(lock):
            nix.run("nix-store", "--realise", *programs)

        def build() -> None:
            if prefetch:
                self.mif("prefetch", "--lock", lock, "--no-cache", env=nix.variables)
            nix.build(f"ivy-gather {literal(lock)}", "--option", "substitute", "false")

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
        addresses = {f"{repository.url}/{path}": content for path, content in files.items()}
        old = old_nix_lock(Nix(folder / "hashing"), addresses, "fetchMaven", folder)
        size = f"{len(files)} files, {sum(map(len, files.values())) >> 20} MiB"

        def compare(name: str, times: list[float], baseline: float) -> None:
            row(name, statistics.median(times), f"{baseline / statistics.median(times):.1f} times as fast")

        baseline = bench.cold(old)
        row(f"Cold Nix build of {size}: one fetch a directory", baseline, "baseline")
        compare("the default", [bench.cold(default) for _ in range(3)], baseline)
        compare("`--bundle`", [bench.cold(single) for _ in range(3)], baseline)
        compare("`mif prefetch`, then the build", [bench.cold(default, prefetch=True) for _ in range(3)], baseline)
        compare("`--no-bundle`", [bench.cold(none)], baseline)

        repository.delay = 0.05
        baseline = bench.cold(old)
        row("With 50 ms added to each response: one fetch a directory", baseline, "baseline")
        compare("the default", [bench.cold(default) for _ in range(3)], baseline)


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
