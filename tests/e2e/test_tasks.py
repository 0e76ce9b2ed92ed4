"""Packages and checks that a task or a program makes, with the real tools."""

import json
import re
import zipfile

import pytest
from support import MILL, ROOT, snapshot, write
from support.flakes import edit, java, mill_build, repository
from support.projects import example, session


def fails(machine, project, command):
    return machine.sh(f"if {command}; then false; fi", project)


def built(machine, project, attribute):
    """The files of a result, and the log of what Nix has built for it."""
    log = machine.sh(f"git add .; nix build -L .#{attribute}", project)
    return {name: content for name, content in snapshot(project / "result/.").items() if content is not False}, log


def failure(machine, project, attribute):
    """The lines that Nix shows of a failed build."""
    said = fails(machine, project, f"git add . && nix build .#{attribute}")
    return "".join(f"{line.strip()}\n" for line in re.findall(r"^ +> ?(.*)", said, re.MULTILINE))


def check(machine, name):
    return f"checks.{machine.nix.evaluate('builtins.currentSystem')}.{name}"


def derivation(machine, project, attribute):
    return machine.sh(f"git add .; nix eval --raw .#{attribute}.drvPath 2>/dev/null", project)


def assert_shown_is_offered(machine, project):
    shown = [offer["attribute"] for offer in json.loads(machine.sh("mif show --format json", project))]
    system = machine.nix.evaluate("builtins.currentSystem")
    ask = "git add .; nix eval --json .#{}.{} --apply builtins.attrNames 2>/dev/null"
    offered = [f"{kind}.{name}" for kind in ("packages", "checks", "devShells") for name in json.loads(machine.sh(ask.format(kind, system), project))]
    assert sorted(shown) == sorted(offered)


JAVA = """
object app extends JavaModule {
  def banner(words: String*) = Task.Command {
    os.write(Task.dest / "banner.txt", words.mkString("|") + " " + os.list(compile().classes.path).size)
    PathRef(Task.dest / "banner.txt")
  }
  def lint() = Task.Command {
    defaultResolver().classpath(Seq(mvn"org.slf4j:slf4j-api:1.7.36"))
    if (allSourceFiles().exists(file => os.read(file.path).contains("TODO"))) sys.error("a source has a TODO")
  }
  def fetch() = Task.Command { defaultResolver().classpath(Seq(mvn"org.webjars:jquery:0.0.99")); () }
  object test extends JavaTests with TestModule.Junit4
}"""
WRITES = 'java.nio.file.Files.writeString(java.nio.file.Path.of("words.txt"), String.join("|", words))'
TEST = "public class MainTest { @org.junit.Test public void holds() {} @org.junit.Test public void adds() { org.junit.Assert.assertEquals(2, 1 + 2); } }"


@pytest.mark.long
def test_mills_tasks_are_packages_and_checks(machine, tmp_path):
    sources = {"app/src/Main.java": java("Main", WRITES) + "// TODO", "app/test/src/MainTest.java": TEST}
    project = repository(tmp_path / "demo", mill_build(MILL, JAVA) | sources)
    machine.sh("mif init", project)
    choices = (project / "mif.toml").read_text()
    said = fails(machine, project, "mif add check jars --task app.fetch")
    assert "cannot download org.webjars:jquery:0.0.99" in said and (project / "mif.toml").read_text() == choices

    tables = '[packages.banner]\ntask = "app.banner \'a b\'"\nargs = ["$c"]\n[packages.jars]\ntask = "app.{docJar,sourceJar}"\n'
    write(project, {"mif.toml": choices + tables})
    said = machine.sh("mif add check lint --task app.lint", project)
    assert "app.lint: " in said and "a source has a TODO" in said and "slf4j-api-1.7.36.jar" in (project / "lock.nix").read_text()
    assert "is up to date" in machine.sh("mif add package words --run app --stdout log/printed -- 'x y' \"it's\"; mif check", project)
    assert_shown_is_offered(machine, project)

    files, log = built(machine, project, "words")
    assert files == {"words.txt": b"x y|it's", "log/printed": b"words.txt\n"} and "compiling" in log
    files, log = built(machine, project, "banner")
    assert files == {"banner.txt": b"a b|$c 1"} and "compiling" not in log
    assert sorted(built(machine, project, "jars")[0]) == ["app.docJar/out.jar", "app.sourceJar/out.jar"]
    assert "Main.html" in zipfile.ZipFile(project / "result/app.docJar/out.jar").namelist()

    assert "a source has a TODO" in failure(machine, project, check(machine, "lint"))
    assert failure(machine, project, check(machine, "default")).endswith("mif: this test has failed:\nMainTest.adds\n")
    before = [derivation(machine, project, name) for name in ("banner", "words")]
    edit(project / "app/test/src/MainTest.java", "(2,", "(3,")
    assert [derivation(machine, project, name) for name in ("banner", "words")] == before
    files, _ = built(machine, project, check(machine, "default"))
    assert b"adds" in files["test-reports/app/test/test-report.xml"]

    machine.sh("mif remove package words", project)
    edit(project / "mif.toml", tables, "")
    assert "Removed task app.lint" in machine.sh("mif remove check lint", project)
    assert (project / "mif.toml").read_text() == choices and not re.search("slf4j-api-1.7.36.jar|banner", (project / "lock.nix").read_text())


@pytest.mark.slow
def test_the_verilog_example(machine, tmp_path):
    project = write(example("verilog", tmp_path), {".gitignore": "out\nresult\n"})
    (commands,) = re.findall(r"```sh\n(.*?)```", (ROOT / "examples/verilog/README.md").read_text(), re.DOTALL)
    for command in commands.splitlines():
        machine.sh(command, project)
    for command, expected in session(project / "README.md"):
        said = machine.sh(f"nix develop --command {command}" if command.startswith("mill ") else command, project)
        assert set(expected) <= set(said.splitlines()), said
    assert built(machine, project, "verilog")[0] == snapshot(project / "out/gcd/verilog.dest")

    before = derivation(machine, project, "verilog")
    edit(project / "gcd/test/src/GcdTest.scala", "class GcdTest", "class    GcdTest")
    assert derivation(machine, project, "verilog") == before
    assert "GcdTest.scala" in failure(machine, project, check(machine, "format"))

    machine.sh("mif add package narrow --run gcd -- 4 .", project)
    files, log = built(machine, project, "narrow")
    assert b"[3:0] result" in files["Gcd.sv"] and "mif-" not in log and "compiling" not in log


SBT = """ThisBuild / scalaVersion := "2.13.16"
ThisBuild / organization := "org.example"
ThisBuild / version := "1.0"
crossScalaVersions := Seq("2.13.16", "2.12.20", "3.3.6")
libraryDependencies += "org.scalameta" %% "munit" % "1.0.0" % Test
libraryDependencies ++= (if (scalaVersion.value.startsWith("3.")) Seq("org.webjars" % "jquery" % "0.0.99") else Nil)
Compile / packageDoc / publishArtifact := false
val listing = taskKey[File]("")
listing := {
  val folder = target.value / "listing"
  IO.writeLines(folder / "classes.txt", (Compile / products).value.flatMap(_.list).sorted)
  folder
}
"""
SBT_FILES = {
    "build.sbt": SBT,
    "project/build.properties": "sbt.version=1.12.11\n",
    "project/plugins.sbt": 'addSbtPlugin("org.scalameta" % "sbt-scalafmt" % "2.5.5")\naddSbtPlugin("ch.epfl.scala" % "sbt-scalafix" % "0.14.3")\n',
    ".scalafmt.conf": "version = 3.9.4\nrunner.dialect = scala213\n",
    ".scalafix.conf": "rules = [DisableSyntax]\nDisableSyntax.noVars = true\n",
    "src/main/scala/Main.scala": 'object   Main {\n  var text = "hello"\n  def main(words: Array[String]): Unit = println(text)\n}\n',
    "src/test/scala/MainTest.scala": 'class MainTest extends munit.FunSuite {\n  test("is new") { assert(util.Properties.versionNumberString > "2.13") }\n}\n',
}


@pytest.mark.slow
def test_sbts_tasks_and_every_version_of_scala(machine, tmp_path):
    project = repository(tmp_path / "demo", SBT_FILES)
    assert "Nix neither tests nor publishes them:\n  demo[3.3.6]\n" in machine.sh("mif init", project)
    tables = '[packages.listing]\ntask = "listing"\n[checks.fix]\ntask = "scalafixAll --check"\n'
    write(project, {"mif.toml": (project / "mif.toml").read_text() + tables, "src/test/scala/Broken.scala": "class Broken extends Nothing2\n"})
    said = machine.sh("mif add check format --task scalafmtCheckAll", project)
    assert "A source does not compile" in said and "\n  scalafmtCheckAll: " in said and "\n  scalafixAll --check: " in said
    (project / "src/test/scala/Broken.scala").unlink()
    assert_shown_is_offered(machine, project)

    assert built(machine, project, "listing")[0] == {"classes.txt": b"Main$.class\nMain.class\n"}
    files, _ = built(machine, project, "library")
    assert sorted(name.split("/")[2] for name in files if "/jars/" in name) == ["demo_2.12", "demo_2.13"]
    assert failure(machine, project, check(machine, "scala-2-12-20")).endswith("mif: this test has failed:\nMainTest: is new\n")
    assert "must be formatted" in failure(machine, project, check(machine, "format"))
    assert "mutable state" in failure(machine, project, check(machine, "fix"))

    edit(project / "src/main/scala/Main.scala", "object   Main {\n  var", "object Main {\n  val")
    edit(project / "src/test/scala/MainTest.scala", "2.13", "2.12")
    machine.sh("git add .; nix flake check", project)
    assert b'name="is new"' in built(machine, project, check(machine, "scala-2-12-20"))[0]["test-reports/TEST-MainTest.xml"]
    assert "is shipped by" in machine.sh("mif why scala-library:2.12.20", project)

    said = machine.sh("mif run -t '__[2.13]'", project)
    assert "cannot be locked" not in said and "2.12.20" not in machine.sh("mif show", project) and "munit_2.12" not in (project / "lock.nix").read_text()
    assert "Not a valid" in fails(machine, project, "mif add check typo --task scalafmtChek") and "typo" not in (project / "mif.toml").read_text()
