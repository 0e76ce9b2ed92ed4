"""After an edit Nix compiles only what has changed, and gives what a plain build gives."""

import re
import zipfile

import pytest
from support import MILL, OLD_MILL, git, snapshot, write
from support.compare import compare
from support.flakes import edit, java, mill_build, output, repository

TEST = 'public class AppTest { @org.junit.Test public void runs() { System.out.println("the test " + "has run"); } }'
# `base` lists a folder of another module, and does not declare it.
SMALL = """
object `package` extends JavaModule {
  def moduleDeps = Seq(base)
  object test extends JavaTests with TestModule.Junit4
  object base extends JavaModule {
    def generatedSources = Task {
      val names = (moduleDir / os.up / "resources").toIO.list().sorted.mkString(",")
      os.write(Task.dest / "Listed.java", s\"\"\"public class Listed { public static String names = "$names"; }\"\"\")
      Seq(PathRef(Task.dest))
    }
  }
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
STAMPED = """
object processor extends JavaModule { def javacOptions = Seq("-proc:none") }
object core extends JavaModule {
  def compileModuleDeps = Seq(processor)
  def javacOptions = Seq("-processor", "Census")
  def now = Task.Input(System.nanoTime.toString)
  def generatedSources = Task {
    os.write(Task.dest / "Stamp.java", s"class Stamp { long at = ${now()}L; }")
    Seq(PathRef(Task.dest))
  }
}
object app extends JavaModule { def moduleDeps = Seq(core) }
object tool extends JavaModule { def moduleDeps = Seq(core) }
"""
CENSUS = """import java.util.Set;
import javax.annotation.processing.*;
import javax.lang.model.element.TypeElement;
@SupportedAnnotationTypes("*")
public class Census extends AbstractProcessor {
  public boolean process(Set<? extends TypeElement> annotations, RoundEnvironment round) {
    if (round.processingOver()) return false;
    try (var file = processingEnv.getFiler().createResource(javax.tools.StandardLocation.CLASS_OUTPUT, "", "census").openWriter()) {
      file.write(round.getRootElements().size() + " classes");
    } catch (java.io.IOException error) { throw new RuntimeException(error); }
    return false;
  }
}
"""
VERSIONED = """ThisBuild / autoScalaLibrary := false
lazy val core = project.settings(Test / javaSource := baseDirectory.value / "test")
lazy val root = project.in(file(".")).dependsOn(core).aggregate(core).enablePlugins(GitVersioning).settings(
  git.useGitDescribe := true,
  Compile / resourceGenerators += Def.task {
    val file = (Compile / resourceManaged).value / "version"
    IO.write(file, version.value + " " + git.gitHeadCommit.value.getOrElse("none"))
    Seq(file)
  }.taskValue
)
"""


def resource(name):
    return f'new String(Main.class.getResourceAsStream("/{name}").readAllBytes())'


def build(machine, project, command="nix build"):
    """The names of the stages and of the project's other derivations that Nix builds, and the log."""
    log = machine.sh(f"git add -A; {command} -L", project)
    return re.findall(rf"building '/nix/store/\w+-(?:mif-(?!builder)|{project.name}-)(.*)\.drv'", log), log


def mend(machine, project):
    """Runs the command that a failed build ends with, and returns it."""
    log = machine.sh("git add -A; ! nix build -L", project)
    command = re.findall("In the project, run: (.*)", log)[-1]
    machine.sh(command, project)
    return command


def files(project):
    return snapshot(project / "result/share")


def assert_same_as_plain(machine, project, flags=""):
    staged, flake = files(project), (project / "flake.nix").read_text()
    edit(project / "flake.nix", "src = ./.;", "src = ./.; overrides.staged = false;")
    assert len(build(machine, project, f"nix build {flags}")[0]) == 1 and staged and files(project) == staged
    write(project, {"flake.nix": flake})


@pytest.mark.long
def test_an_edit_rebuilds_only_what_reads_it(machine, tmp_path):
    sources = {"src/Main.java": java("Main", 'Listed.names + " one"'), "resources/V1.sql": "one", "test/src/AppTest.java": TEST}
    documents = ("README.md", "docs/guide.md", ".github/workflows/ci.yml")
    project = repository(tmp_path / "staged", mill_build(MILL, SMALL) | sources | dict.fromkeys(documents, "a"))
    machine.sh("mif init", project)
    built, log = build(machine, project)
    assert built == ["definition", "modules-1", "compiled", "0.1.0"] and "leaves its work" not in log

    write(project, dict.fromkeys(documents, "b") | {"test/src/AppTest.java": TEST + "\n"})
    git(project, "commit", "-qam", "two")
    assert build(machine, project)[0] == []

    edit(project / "src/Main.java", "one", "two")
    write(project, {"src/Added.java": "class Added {}", "resources/V1.sql": "two"})
    built, log = build(machine, project)
    assert built == ["compiled", "0.1.0"] and re.findall(r"(\S+) compiling \d", log) == ["compile"]
    assert output(machine, project) == "V1.sql two\n"
    compare(machine, project)
    built, log = build(machine, project, "nix flake check")
    assert built == ["tests"] and re.findall(r"(\S+) compiling \d", log) == ["test.compile"] and "the test has run" in log


def built_layers(version, machine, tmp_path):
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
    machine.sh("mif init", project)
    assert "leaves its work" not in build(machine, project)[1]
    assert output(machine, project) == "CORE APP 32\n"
    return project


@pytest.mark.slow
def test_stages_give_the_bytes_of_a_plain_build_after_a_macro_has_changed(machine, tmp_path):
    project = built_layers(MILL, machine, tmp_path)
    edit(project / "macros/src/Shout.scala", "toUpperCase", "reverse")
    git(project, "rm", "-qf", "core/src/Spare.scala")
    git(project, "mv", "core/resources/old.txt", "core/resources/new.txt")
    git(project, "mv", "core/src/Core.scala", "core/src/Renamed.scala")
    assert "definition" not in build(machine, project)[0]
    assert output(machine, project) == "eroc ppa 32\n" and not any("Spare" in name or "old.txt" in name for name in files(project))
    assert_same_as_plain(machine, project)


@pytest.mark.slow
def test_an_older_mill_compiles_only_the_edit_and_survives_a_rename_and_another_folder(machine, tmp_path):
    project = built_layers(OLD_MILL, machine, tmp_path)
    edit(project / "app/src/Main.scala", '"app"', '"top"')
    assert re.findall(r"compiling .* to \S*out/(\w+)/", build(machine, project)[1]) == ["app"]
    assert output(machine, project) == "CORE TOP 32\n"
    assert_same_as_plain(machine, project)

    git(project, "mv", "macros", "meta")
    edit(project / "build.mill", "macros", "meta")
    assert mend(machine, project) == "mif run"
    # Stages that kept their files would name another folder.
    log = build(machine, project, "nix build --option sandbox-build-dir /elsewhere")[1]
    assert output(machine, project) == "CORE TOP 32\n" and "this stage has failed" not in log and "/elsewhere" in log


@pytest.mark.slow
def test_a_processor_sees_every_source_and_a_link_finds_its_document(machine, tmp_path):
    sources = {
        "processor/src/Census.java": CENSUS,
        "core/src/Word.java": "class Word {}",
        "app/src/Main.java": java("Main", f'{resource("census")} + {resource("terms")}'),
        "app/resources/terms": "",
        "tool/src/Main.java": java("Main", resource("census")),
        "LICENSE": ", free",
    }
    project = repository(tmp_path / "stamped", mill_build(MILL, STAMPED) | sources)
    machine.sh("mif init", project)
    (project / "app/resources/terms").unlink()
    (project / "app/resources/terms").symlink_to("../../LICENSE")
    assert mend(machine, project) == "mif add file LICENSE"
    assert "compiles this from nothing: out/core/compile.dest" in build(machine, project)[1]
    assert output(machine, project) == "2 classes, free\n"
    assert build(machine, project, "nix build .#tool")[0] == ["compiled-1"]
    assert output(machine, project, program="tool") == "2 classes\n"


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
    machine.sh("mif init", project)
    assert re.search("definition> .*compiler-bridge", build(machine, project)[1])
    edit(project / "app/src/main/scala/Main.scala", "one", "two")
    log = build(machine, project)[1]
    assert re.findall(r"compiling .* to /build/layers/(\w+)/", log) == ["app"] and "compiler-bridge" not in log
    assert output(machine, project) == "core two\n"
    assert_same_as_plain(machine, project)

    log = build(machine, project, "nix build .#library")[1]
    assert "compiling" not in log and "leaves its work" not in log and len(list(project.glob("result/share/java/*.jar"))) == 3
    assert "Core.class" in zipfile.ZipFile(project / "result/share/java/core_2.12-0.1.0-SNAPSHOT.jar").namelist()


@pytest.mark.slow
def test_jgit_sees_the_real_commit_of_a_build_with_only_java(machine, tmp_path):
    sources = {
        "build.sbt": VERSIONED,
        "project/build.properties": "sbt.version=1.12.11\n",
        "project/plugins.sbt": 'addSbtPlugin("com.github.sbt" % "sbt-git" % "2.1.0")\n',
        "core/src/main/java/Core.java": "class Core {}",
        "core/test/Helper.java": "class Helper {}",
        "src/main/java/Main.java": java("Main", resource("version")),
        "README.md": "a",
    }
    project = repository(tmp_path / "versioned", sources, tag="v1.0")
    machine.sh("mif init", project)
    edit(project / "mif.toml", "git = true", "")
    assert mend(machine, project) == "mif add git"
    # Nix takes a flake for dirty while its flake.lock is out of date.
    machine.sh("nix flake lock; git add -A; git commit -qm two; git commit -qm three --allow-empty", project)
    log = build(machine, project)[1]
    assert "leaves its work" not in log and "[error]" not in log
    commit = git(project, "rev-parse", "HEAD")
    assert output(machine, project) == f"1.0-2-g{commit[:7]} {commit}"
    log = build(machine, project, "nix flake check")[1]
    assert re.findall(r"compiling .* to /build/versioned/(\S+)", log) == ["core/target/scala-2.12/test-classes"]
