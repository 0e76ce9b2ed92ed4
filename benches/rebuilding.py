"""What `nix build` takes after an edit, with the flake that `mif init` writes and with that of version 0.6.0."""

import shutil
import statistics
from collections.abc import Iterator
from pathlib import Path

from baseline import released_mif
from support import MIF, MILL, git, write
from support.flakes import mill_build, repository
from support.machine import Machine
from support.projects import example
from timing import row, seconds

RESOURCE = "app/resources/motto.txt"
TURNS = 3
LOWER = ["base", "parser", "model", "store", "engine"]
# A file has 52 lines. So the lower modules have 9,360, and the top one 1,040.
FILES = dict.fromkeys(LOWER, 36) | {"app": 20}


def source(module: str, number: int, below: str | None) -> str:
    """Case classes, pattern matches and collections, as most Scala has them."""
    seed = f"{below}.Part{number % FILES[below]}.total(size)" if below else "size"
    shapes = "".join(
        f"""  final case class Item{kind}(name: String, weight: Int, tags: List[String])
  def score{kind}(items: Seq[Item{kind}]): Map[String, Int] =
    items.groupBy(_.name).view.mapValues(_.map(_.weight * {number + kind}).sum).toMap
  def describe{kind}(item: Item{kind}): String = item match
    case Item{kind}(name, 0, Nil) => s"empty $name"
    case Item{kind}(name, weight, first :: _) if weight > {kind} => s"$name $first"
    case other => other.tags.mkString(",")

"""
        for kind in range(6)
    )
    total = f'  def total(size: Int): Int = score0(Seq(Item0("a", {seed}, Nil))).values.sum % 1000\n'
    return f"package {module}\n\nobject Part{number}:\n{shapes}{total}"


def layered(folder: Path) -> Path:
    """Six modules, each of which needs the one before it."""
    build = 'trait Layer extends ScalaModule { def scalaVersion = "3.7.4" }\n'
    files: dict[str, str] = {}
    for module, below in zip(FILES, [None, *LOWER]):
        tests = 'object test extends ScalaTests with TestModule.Utest { def mvnDeps = Seq(mvn"com.lihaoyi::utest:0.9.1") }'
        build += f"object {module} extends Layer {{ def moduleDeps = Seq({below or ''}); {tests if module == 'app' else ''} }}\n"
        files |= {f"{module}/src/Part{number}.scala": source(module, number, below) for number in range(FILES[module])}
    files["app/src/Main.scala"] = 'package app\n@main def run(): Unit = println("nix" + Part1.total(3))\n'
    files["app/test/src/Tests.scala"] = "import utest.*\nobject Totals extends TestSuite:\n  val tests = Tests(test(assert(app.Part0.total(1) == 0)))\n"
    return Path(write(folder / "layered", mill_build(MILL, build) | files))


def timings(project: Path, machine: Machine) -> Iterator[tuple[str, float]]:
    def after(name: str, text: str) -> float:
        write(project, {name: text})
        git(project, "add", name)
        return seconds(lambda: machine.sh("nix build", project))

    main = (project / "app/src/Main.scala").read_text()
    yield "from an empty store", seconds(lambda: machine.sh("nix build", project))
    for turn in range(TURNS):
        yield "after an edit to the README", after("README.md", f"Read me {turn} times.\n")
        yield "after an edit to the top module", after("app/src/Main.scala", main.replace('"nix"', f'"flake {turn}"'))
        yield "after adding a source to it", after(f"app/src/Added{turn}.scala", f"object Added{turn}\n")
        yield "after an edit to its resource", after(RESOURCE, f"{turn}\n")
    yield "`nix flake check` after that", seconds(lambda: machine.sh("nix flake check", project))


def measure(folder: Path) -> None:
    programs = {"old": released_mif(), "new": MIF}
    author = Machine(folder / "author")
    author.env["MIF_LAUNCHER_REPOSITORIES"] = author.nix.variables["NIX_MIRRORS_maven"]
    (author.programs / "java").symlink_to(shutil.which("java") or "java")
    for project in (example("hello", folder), layered(folder)):
        repository(project, {"README.md": "Read me.\n", ".java-version": "21\n", RESOURCE: "one\n"})
        sides = []
        for side, program in programs.items():
            copy = shutil.copytree(project, folder / side / project.name)
            author.link_mif(str(program))
            author.sh("mif init --no-store; git add .", copy)
            sides.append(timings(copy, Machine(copy.with_name(f"{copy.name}-machine"), quick=False)))

        # The two take turns, so that a change in the machine's speed meets both.
        results: dict[str, list[tuple[float, float]]] = {}
        for (name, before), (_, now) in zip(*sides):
            results.setdefault(name, []).append((before, now))
        for name, pairs in results.items():
            before, now = map(statistics.median, zip(*pairs))
            row(f"`{project.name}`, {name}", now, f"{now / before:.2f} of the baseline's {before:.3g}")
