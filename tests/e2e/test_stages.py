"""After an edit Nix compiles only what has changed, and gives what a plain build gives."""

import re

import pytest
from support import MILL, OLD_MILL, git, snapshot, write
from support.flakes import edit, follow, java, mill_build, output, repository

TEST = 'public class AppTest { @org.junit.Test public void runs() { System.out.println("the test " + "has run"); } }'
SMALL = """
object base extends JavaModule {
  def motto = Task.Source(moduleDir / os.up / "MOTTO.md")
  def resources = Task { os.copy.into(motto().path, Task.dest); Seq(PathRef(Task.dest)) }
}
object app extends JavaModule {
  def moduleDeps = Seq(base)
  object test extends JavaTests with TestModule.Junit4
}
"""
LAYERED = """
trait Common extends ScalaModule { def scalaVersion = Versions.scala }
object macros extends Common
object core extends Common {
  def moduleDeps = Seq(macros)
  def width = Task.Source(moduleDir / "width.txt")
  def generatedSources = Task {
    os.write(Task.dest / "Width.scala", "object Width { val bits = " + os.read(width().path) + " }")
    Seq(PathRef(Task.dest))
  }
}
object app extends Common { def moduleDeps = Seq(core) }
"""
MACRO = """import scala.quoted.*
inline def shout(inline text: String): String = ${ loud('text) }
def loud(text: Expr[String])(using Quotes): Expr[String] = Expr(text.valueOrAbort.toUpperCase)
"""


def build(machine, project, command="nix build"):
    """The ends of the names of the project's derivations that Nix builds, and the log."""
    log = machine.sh(f"git add -A; {command} -L", project)
    return re.findall(rf"building '/nix/store/\w+-{project.name}-(.*)\.drv'", log), log


def files(project):
    return snapshot(project / "result/share")


def assert_same_as_plain(machine, project, flags=""):
    staged, flake = files(project), (project / "flake.nix").read_text()
    edit(project / "flake.nix", "src = ./.;", "src = ./.; staged = false;")
    assert len(build(machine, project, f"nix build {flags}")[0]) == 1 and staged and files(project) == staged
    write(project, {"flake.nix": flake})


@pytest.mark.long
def test_an_edit_rebuilds_only_what_reads_it(machine, tmp_path):
    motto = 'new String(Main.class.getResourceAsStream("/MOTTO.md").readAllBytes())'
    sources = {
        "base/src/Word.java": 'public class Word { public static String text = "one"; }',
        "app/src/Main.java": java("Main", f'Word.text + " " + {motto}'),
        "app/test/src/AppTest.java": TEST,
    }
    others = {"README.md": "a", "MOTTO.md": "onward", "docs/guide.md": "a", ".github/workflows/ci.yml": "a"}
    project = repository(tmp_path / "staged", mill_build(MILL, SMALL) | sources | others)
    machine.sh("mif init", project)
    assert build(machine, project)[0] == ["definition", "modules-1", "compiled", "0.1.0"]

    write(project, {name: "b" for name in ("README.md", "CHANGELOG.md", "docs/new.md", ".github/workflows/ci.yml")})
    assert build(machine, project)[0] == []
    git(project, "commit", "-qm", "two")
    assert build(machine, project)[0] == []

    edit(project / "app/src/Main.java", '" "', '"+"')
    built, log = build(machine, project)
    assert built == ["compiled", "0.1.0"] and re.findall(r"(\S+) compiling \d", log) == ["app.compile"]
    assert output(machine, project) == "one+onward\n"
    built, log = build(machine, project, "nix flake check")
    assert built == ["0.1.0"] and re.findall(r"(\S+) compiling \d", log) == ["app.test.compile"] and "the test has run" in log

    write(project, {"MOTTO.md": "upward"})
    assert "definition" in machine.sh("nix build --dry-run", project)


@pytest.mark.slow
@pytest.mark.parametrize("version", [MILL, OLD_MILL])
def test_stages_give_the_bytes_of_a_plain_build(version, machine, tmp_path):
    body = LAYERED if version == MILL else "import $meta._\n" + LAYERED.replace("moduleDir", "millSourcePath")
    meta = "mill.meta." * (version == MILL)
    sources = {
        "mill-build/build.mill": f"package build\nobject `package` extends {meta}MillBuildRootModule\n",
        "mill-build/src/Versions.scala": 'package build_\nobject Versions { val scala = "3.7.4" }',
        "macros/src/Shout.scala": MACRO,
        "core/width.txt": "32",
        "core/src/Core.scala": 'object Core { val name = shout("core") }',
        "core/src/Spare.scala": "object Spare",
        "core/resources/old.txt": "old",
        "app/src/Main.scala": '@main def run(): Unit = println(s"${Core.name} ${shout("app")} ${Width.bits}")',
    }
    project = repository(tmp_path / "layers", mill_build(version, body) | sources)
    follow(machine, project, machine.sh("mif init", project))
    edit(project / "app/src/Main.scala", '"app"', '"top"')
    assert re.findall(r"compiling .* to \S*out/(\w+)/", build(machine, project)[1]) == ["app"]
    assert output(machine, project) == "CORE TOP 32\n"
    assert_same_as_plain(machine, project)

    edit(project / "macros/src/Shout.scala", "toUpperCase", "reverse")
    git(project, "rm", "-qf", "core/src/Spare.scala")
    git(project, "mv", "core/resources/old.txt", "core/resources/new.txt")
    git(project, "mv", "core/src/Core.scala", "core/src/Renamed.scala")
    assert "definition" not in build(machine, project)[0]
    assert output(machine, project) == "eroc pot 32\n" and not any("Spare" in name or "old.txt" in name for name in files(project))
    assert_same_as_plain(machine, project)

    # The plan knows nothing of this name. The stages that keep their files would name another folder.
    git(project, "mv", "macros", "meta")
    edit(project / "build.mill", "macros", "meta")
    write(project, {"core/width.txt": "64"})
    assert "mif init --refresh" in build(machine, project)[1]
    assert output(machine, project) == "eroc pot 64\n"
    machine.sh("mif init --refresh", project)
    assert '"meta/src"' in (project / "mif.json").read_text()
    elsewhere = "--option sandbox-build-dir /elsewhere"
    log = build(machine, project, f"nix build {elsewhere}")[1]
    assert output(machine, project) == "eroc pot 64\n" and "this stage has failed" not in log and "/elsewhere" in log
    assert_same_as_plain(machine, project, elsewhere)


@pytest.mark.slow
def test_sbt_keeps_its_definition_its_bridge_and_its_lower_projects(machine, tmp_path):
    sources = {
        "build.sbt": 'ThisBuild / scalaVersion := "2.12.20"\nlazy val core = project\nlazy val app = project.dependsOn(core)\n',
        "project/build.properties": "sbt.version=1.12.11\n",
        "project/Settings.scala": "object Settings",
        "core/src/main/scala/Core.scala": 'object Core { val name = "core" }',
        "app/src/main/scala/Main.scala": 'object Main extends App { println(Core.name + " one") }',
    }
    project = repository(tmp_path / "layers", sources)
    assert re.search("definition> .*compiler-bridge", follow(machine, project, machine.sh("mif init", project)))
    edit(project / "app/src/main/scala/Main.scala", "one", "two")
    log = build(machine, project)[1]
    assert re.findall(r"compiling .* to /build/layers/(\w+)/", log) == ["app"] and "compiler-bridge" not in log
    assert output(machine, project) == "core two\n"
    assert_same_as_plain(machine, project)
