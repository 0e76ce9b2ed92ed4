"""`mif compare` with real Mill, sbt and Nix. The unit tests of src/compare have a case for each thing that it compares."""

import io
import zipfile

import pytest
from support import MILL, git, released_source, write
from support.compare import attempt, compare, places
from support.flakes import edit, java, mill_build, repository, tracing
from support.nix import literal, source
from support.projects import example, keep_sbt_to_central

# The version whose packages lose variables and rewrite options.
GUESSING = "36eff34"
SBT = {"project/build.properties": "sbt.version=1.12.11\n"}


def initialised(machine, folder, files):
    keep_sbt_to_central(machine)
    project = repository(folder, files)
    machine.sh("mif init; git add .; git commit -qm mif", project)
    return project


def jar(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.long
def test_a_staged_mill_package_equals_run_after_an_edit(machine, tmp_path):
    trace = tmp_path / "trace"
    files = {
        "build.mill.yaml": f"mill-version: {MILL}\n",
        "core/package.mill.yaml": "extends: JavaModule\n",
        "core/src/Core.java": "public class Core {}",
        "app/package.mill.yaml": "extends: JavaModule\nmoduleDeps: [core]\nforkArgs: [-Dmode=größe]\nforkEnv: {app.mode: on duty}\n",
        "app/src/Main.java": tracing("Main", trace),
        "app/resources/motto.txt": "old",
    }
    project = initialised(machine, tmp_path / "hello", files)
    machine.sh("nix build", project)
    old = machine.nix.in_store(project / "result")

    edit(project / "app/resources/motto.txt", "old", "new")
    edit(project / "app/src/Main.java", "exit(3)", "exit(4)")
    before = git(project, "status", "--porcelain", "--ignored")
    report = compare(machine, project)
    assert (report["module"], report["mainClass"], report["hasRun"], report["unsteady"]) == ("app", "Main", False, [])
    assert not trace.exists() and git(project, "status", "--porcelain", "--ignored") == before

    stale = compare(machine, project, "--built", old, "--", "a b", "+", status=1)
    assert trace.exists()
    expected = {"app: class-path app/resources motto.txt", "app: class-path out/app/compile.dest/classes Main.class", "app: exit-code"}
    assert places(stale["differences"]) == expected


# Each evaluation that reaches `low` runs its generator.
CHAIN = """ThisBuild / autoScalaLibrary := false
lazy val low = project.settings(Compile / sourceGenerators += Def.task { println("low is evaluated"); Seq.empty[File] }.taskValue)
lazy val left = project.dependsOn(low)
lazy val right = project.dependsOn(low)
lazy val hello = project.in(file(".")).dependsOn(left, right).aggregate(low, left, right)
"""


@pytest.mark.long
def test_an_sbt_package_is_asked_once_and_equals_a_run_that_does_not_fork(machine, tmp_path):
    trace = tmp_path / "trace"
    files = {
        "build.sbt": CHAIN,
        ".jvmopts": "-Dmode=shared\n--add-opens java.base/java.lang=ALL-UNNAMED\n",
        "lib/driver.jar": jar({"META-INF/MANIFEST.MF": "Class-Path: more/helper.jar\n", "driver.txt": ""}),
        "lib/more/helper.jar": jar({"helper.txt": ""}),
        "src/main/java/Main.java": tracing("Main", trace),
    }
    keep_sbt_to_central(machine)
    project = repository(tmp_path / "hello", SBT | files)
    # Locking evaluates the build once, and so does the rehearsal. Nix has two stages that compile.
    assert machine.sh("mif init; git add .; git commit -qm mif", project).count("low is evaluated") == 2
    assert machine.sh("nix build -L", project).count("low is evaluated") == 2
    report = compare(machine, project)
    assert (report["module"], report["mainClass"], report["unsteady"]) == ("", "Main", [])
    assert not trace.exists()


GUESSED = """
object core extends JavaModule {
  def time = Task.Input(System.currentTimeMillis().toString)
  def generatedSources = Task {
    os.write(Task.dest / "Info.java", s"class Info { String time = \\"${time()}\\"; }")
    Seq(PathRef(Task.dest))
  }
}
object app extends JavaModule {
  def moduleDeps = Seq(core)
  def libraries = Task.Source("lib")
  def unmanagedClasspath = Task(Seq(PathRef(libraries().path / "driver.jar")))
  def forkArgs = Task(Seq("-Dmode=https://repo.example/build/1", s"-Dlib=${libraries().path}"))
  def forkEnv = Map("app.mode" -> "on")
}
object hermit extends JavaModule { def propagateEnv = false }
"""


@pytest.mark.slow
def test_the_faults_of_an_old_package_are_named(machine, tmp_path):
    trace = tmp_path / "trace"
    files = {
        "app/src/Main.java": tracing("Main", trace),
        "app/resources/hook": "#!/bin/sh\n",
        "app/lib/driver.jar": jar({"META-INF/MANIFEST.MF": "Class-Path: helper.jar\n", "driver.txt": ""}),
        "app/lib/helper.jar": jar({"helper.txt": ""}),
        "hermit/src/Main.java": tracing("Main", trace),
    }
    project = repository(tmp_path / "hello", mill_build(MILL, GUESSED) | files)
    machine.sh("mif run", project)
    overlay = released_source(tmp_path / "released", GUESSING) / "nix/overlay.nix"
    arguments = f'pname = "app"; version = "1"; module = "app"; packager = "classpath"; src = {source(project)}; lockFile = {literal(project / "lock.nix")};'
    package = f"(import {literal(machine.programs.parent / 'nixpkgs')} {{ overlays = [ (import {literal(overlay)}) ]; }}).buildMillApplication {{ {arguments} }}"
    built = machine.nix.in_store(machine.nix.build(package))

    assert "name it with --module" in attempt(machine, project, "--built", built, status=2).stderr
    assert "`propagateEnv`" in attempt(machine, project, "--built", built, "--module", "hermit", status=2).stderr
    assert not trace.exists()
    report = compare(machine, project, "--built", built, "--module", "app", "--", status=1)
    assert places(report["differences"]) == {
        "app: option -Dmode",
        "app: option -Dlib driver.jar",
        "app: option -Dlib helper.jar",
        "app: variable app.mode",
        "app: class-path app/lib/helper.jar",
        "app: class-path app/resources hook",
        "app: output",
    }
    assert places(report["unsteady"]) == {"core: class-path out/core/compile.dest/classes Info.class"}
    assert places(report["allowed"]) == {"app: option -Dlib"}


FORKING = """
ThisBuild / autoScalaLibrary := false
lazy val core = project
lazy val app = project.dependsOn(core).settings(
  fork := true,
  javaOptions += s"-Dmode=${baseDirectory.value}/conf",
  envVars += "app.mode" -> "on")
lazy val hermit = project.settings(fork := true, envVars := Map("JAVA_TOOL_OPTIONS" -> "", "_JAVA_OPTIONS" -> ""))
"""


@pytest.mark.slow
def test_a_forked_sbt_run_with_several_main_classes(machine, tmp_path):
    trace = tmp_path / "trace"
    files = {
        "build.sbt": FORKING,
        "core/src/main/java/Core.java": "public class Core {}",
        "app/conf/app.txt": "",
        "app/src/main/java/One.java": java("One", '"one"'),
        "app/src/main/java/Two.java": java("Two", '"two"'),
        "hermit/src/main/java/Main.java": tracing("Main", trace),
    }
    keep_sbt_to_central(machine)
    project = repository(tmp_path / "hello", SBT | files)
    said = machine.sh("mif init --module app; git add .; git commit -qm mif", project)
    assert "The package is `app`, whose main class is One" in said and "It also has these main classes:\n  Two\n" in said
    report = compare(machine, project, "app", "--")
    assert (report["mainClass"], places(report["allowed"])) == ("One", {"app: option -Dmode"})

    built = ["--built", report["program"]]
    assert "`envVars`" in attempt(machine, project, *built, "--module", "hermit", status=2).stderr
    assert not trace.exists()
    write(project, {"core/src/main/java/More.java": "class More {}", "app/more.sbt": 'Compile / run / mainClass := Some("Two")'})
    found = places(compare(machine, project, *built, "--module", "app", status=1)["differences"])
    assert found == {"app: main-class", "core: class-path core/target/scala-2.12/core_2.12-0.1.0-SNAPSHOT.jar More.class"}


@pytest.mark.slow
def test_a_cross_built_scala_program(machine, tmp_path):
    assert compare(machine, initialised(machine, example("cross", tmp_path), {}), "--")["hasRun"]
