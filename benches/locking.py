"""How long `mif run` takes with real Mill."""

import shutil
import statistics
import subprocess
from pathlib import Path

from baseline import released_mif
from support import MIF, central, write
from support.mif import Mif
from support.projects import example
from timing import hash_each_directory, median, row, seconds


def measure(folder: Path) -> None:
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

    # Beside this file, `mif run` also asks for the modules. Version 0.6.0 ignores it.
    write(project, {"mif.toml": 'name = "hello"\n'})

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
    row("One dependency changed: version 0.6.0", before, "baseline")
    row("`mif run`", now, f"{now / before:.2f} of the baseline")
