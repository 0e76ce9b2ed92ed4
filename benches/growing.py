"""What `mif init` and a rebuild take as a build gets more modules, beside what its own tool takes."""

import os
import statistics
import subprocess
from collections.abc import Callable
from pathlib import Path

from support import MIF, MILL, central, conda, git, store_copies, write
from support.flakes import java, mill_build, repository
from support.machine import Machine
from support.mif import Mif
from support.projects import keep_sbt_to_central
from timing import Cost, cost, row

SBT = "1.12.11"
JDK = 21
TRUSTED = store_copies.program("javac").parents[1] / "lib/security/cacerts"
SIZES = [int(size) for size in os.environ.get("MIF_BENCH_MODULES", "5 50 200").split()]
WIDTH = 10
TURNS = 3
SOURCES = {"mill": "src", "sbt": "src/main/java"}


def graph(size: int) -> dict[str, list[str]]:
    """Layers of ten modules. Each needs two of the layer below, and `app` needs the top layer."""
    needs = {
        f"m{index}": [f"m{index - WIDTH}", f"m{index - WIDTH - index % WIDTH + (index + 1) % WIDTH}"] if index >= WIDTH else []
        for index in range(size)
    }
    return needs | {"app": list(needs)[-WIDTH:]}


def definition(tool: str, modules: dict[str, list[str]]) -> dict[str, str]:
    """The first module has one library."""
    lines = []
    for name, needs in modules.items():
        if tool == "mill":
            library = '; def mvnDeps = Seq(mvn"org.apache.commons:commons-text:1.12.0")' * (name == "m0")
            lines.append(f"object {name} extends JavaModule {{ def moduleDeps = Seq({', '.join(needs)}){library} }}\n")
        else:
            library = '.settings(libraryDependencies += "org.apache.commons" % "commons-text" % "1.12.0")' * (name == "m0")
            lines.append(f"lazy val {name} = project.dependsOn({', '.join(needs)}){library}\n")
    if tool == "mill":
        return dict(mill_build(MILL, "".join(lines)))
    return {"project/build.properties": f"sbt.version={SBT}\n", "build.sbt": "ThisBuild / autoScalaLibrary := false\n" + "".join(lines)}


def main_source(tool: str, size: int, word: str) -> dict[str, str]:
    return {f"app/{SOURCES[tool]}/Main.java": java("Main", f'"{word} " + M{size - 1}.depth()')}


def generate(folder: Path, tool: str, size: int) -> Path:
    modules = graph(size)
    files = definition(tool, modules) | main_source(tool, size, "first") | {".java-version": f"{JDK}\n"}
    for name, needs in list(modules.items())[:-1]:
        below = f"{needs[0].upper()}.depth()" if needs else "0"
        files[f"{name}/{SOURCES[tool]}/{name.upper()}.java"] = f"public class {name.upper()} {{ public static int depth() {{ return 1 + {below}; }} }}\n"
    return Path(repository(folder, files))


def own_tool(tool: str, home: Path) -> Callable[[Path, str], None]:
    """Compiles a module, or all for `__`. Each call starts a JVM with its default options, as a Nix build has to."""
    user = Mif(home)
    keep_sbt_to_central(user)
    jdk = conda.java_home(JDK)
    options = f"-Duser.home={home} -Djavax.net.ssl.trustStore={TRUSTED}"
    env = user.env | {"JAVA_HOME": str(jdk), "PATH": f"{jdk}/bin:{user.env['PATH']}", "JAVA_TOOL_OPTIONS": options}

    def compile_in(project: Path, module: str) -> None:
        if tool == "mill":
            write(project, {".mill-jvm-version": "system"})
            command = ["sh", central.mill(), "-i", f"{module}.compile"]
        else:
            command = ["java", "-Xss4M", "-jar", central.artifact("org.scala-sbt", "sbt-launch", SBT), f"{module}/compile".removeprefix("__/")]
        subprocess.run(command, cwd=project, env=env, check=True, capture_output=True, stdin=subprocess.DEVNULL)

    return compile_in


def user_of_mif(folder: Path) -> Machine:
    machine = Machine(folder, quick=False)
    machine.link_mif(str(MIF))
    (machine.programs / "java").symlink_to(conda.java_home(JDK) / "bin/java")
    machine.env["MIF_LAUNCHER_REPOSITORIES"] = machine.nix.variables["NIX_MIRRORS_maven"]
    machine.env["JAVA_TOOL_OPTIONS"] = " ".join(word for word in machine.env["JAVA_TOOL_OPTIONS"].split() if word.startswith("-D"))
    return machine


def compare(name: str, mifs: list[Cost], tools: list[Cost]) -> None:
    (time, memory), (own_time, own_memory) = (map(statistics.median, zip(*costs)) for costs in (mifs, tools))
    row(f"{name} ({memory:.0f} MiB)", time, f"{time / own_time:.2f} of the tool's {own_time:.3g} ({own_memory:.0f} MiB)")


def measure_size(folder: Path, tool: str, size: int, machine: Machine, compile_in: Callable[[Path, str], None]) -> None:
    project, own = (generate(folder / side / f"{tool}-{size}", tool, size) for side in ("mif", "own"))
    name = f"{tool}, {size} modules"
    clean = cost(lambda: compile_in(own, "__"))
    compare(f"{name}, `mif init`", [cost(lambda: machine.sh("mif init", project))], [clean])
    git(project, "add", ".")
    compare(f"{name}, the first `nix build`", [cost(lambda: machine.sh("nix build", project))], [clean])

    # One rebuild of the largest takes minutes.
    turns = TURNS if size < 100 else 1
    rebuilds, own_rebuilds = [], []
    for turn in range(turns):
        for side in (project, own):
            write(side, main_source(tool, size, f"edit {turn}"))
        own_rebuilds.append(cost(lambda: compile_in(own, "app")))
        rebuilds.append(cost(lambda: machine.sh("nix build", project)))
    printed = machine.sh("nix run", project)
    assert f"edit {turns - 1} {(size - 1) // WIDTH + 1}" in printed, printed
    compare(f"{name}, after an edit to the top module", rebuilds, own_rebuilds)


def measure(folder: Path) -> None:
    machine = user_of_mif(folder / "machine")
    for tool in SOURCES:
        compile_in = own_tool(tool, folder / "home")
        # Both sides have their downloads, and Nix has its programs, before a clock starts.
        compile_in(generate(folder / "own" / tool, tool, 1), "__")
        machine.sh("mif init; git add .; nix build", generate(folder / "mif" / tool, tool, 1))
        for size in SIZES:
            measure_size(folder, tool, size, machine, compile_in)
