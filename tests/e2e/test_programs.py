"""The program that Nix installs is the one that the build tool's `run` starts."""

import shutil

import pytest
from support import MIF, MILL, OLDEST_MILL, ROOT, write
from support.compare import attempt, compare, places
from support.flakes import (
    closure,
    edit,
    follow,
    java,
    mill_build,
    output,
    repository,
    tracing,
)
from support.installed import run_installed
from support.machine import Machine
from support.projects import example, keep_sbt_to_central, session

SBT = {"project/build.properties": "sbt.version=1.12.11\n"}
FACTS = """"services=" + java.util.ServiceLoader.load(Runnable.class).stream().count()
    + " open=" + String.class.getModule().isOpen("java.lang", Top.class.getModule())
    + " unit=" + System.getProperty("unit") + " mode=" + System.getenv("MODE")
    + " library=" + Class.forName("org.apache.commons.text.WordUtils").getPackage().getImplementationVersion()
    + " table=" + java.nio.file.Files.readString(java.nio.file.Path.of(System.getProperty("table")))"""
EXPECTED = "services=2 open=true unit=it's a metre mode=fast library=1.12.0 table=sines"
SURROUNDINGS = 'System.getProperty("home") + " " + System.getProperty("literal") + " " + new java.util.TreeMap<>(System.getenv())'
OPTIONS = '"--add-opens=java.base/java.lang=ALL-UNNAMED", "-Dunit=it\'s a metre"'
SIMULATION = """import chisel3._
import chisel3.simulator.EphemeralSimulator._
class SimulationTest extends org.scalatest.funsuite.AnyFunSuite {
  test("simulates") {
    simulate(new Gcd(8)) { gcd =>
      gcd.load.poke(true.B); gcd.a.poke(12.U); gcd.b.poke(18.U); gcd.clock.step()
      gcd.load.poke(false.B); gcd.clock.step(3)
      println("simulated " + gcd.result.peek().litValue)
    }
  }
}
"""


def providers(sources, resources):
    """Two modules, each with a provider of one service."""
    files = {f"base/{sources}/Demo.java": java("Demo", '"a demo"'), "table.txt": "sines"}
    for module, name in [("base", "Csv"), ("soc", "Json")]:
        files[f"{module}/{sources}/{name}.java"] = f"public class {name} implements Runnable {{ public void run() {{}} }}"
        files[f"{module}/{resources}/META-INF/services/java.lang.Runnable"] = name
    return files | {f"soc/{sources}/Top.java": java("Top", FACTS), f"soc/{sources}/Sim.java": java("Sim", '"a simulation"')}


def assert_holds_only_what_runs(machine, project, headless=False):
    names = closure(machine, project)
    assert ["headless" in name for name in names if "jdk" in name] == [headless]
    assert [name for name in names if any(word in name for word in ("mill-", "sbt-", "cache", "bundle", ".jar", "source", "compiled"))] == []


def built_design(version, machine, tmp_path):
    """A Mill project whose packages are `soc`, `own` and `base`. Running `own` would leave the file `trace` beside it."""
    build = f"""
        object base extends JavaModule {{
          def ivyDeps = Agg(ivy"org.apache.commons:commons-text:1.12.0")
          object test extends JavaTests with TestModule.Junit4
        }}
        object soc extends JavaModule {{
          def moduleDeps = Seq(base)
          def table = Task.{"source" if version == OLDEST_MILL else "Source"}({"moduleDir" if version == MILL else "millSourcePath"} / os.up / "table.txt")
          def forkArgs = Task {{ Seq({OPTIONS}, "-Dtable=" + table().path) }}
          def forkEnv = Task {{ super.forkEnv() + ("MODE" -> "fast") }}
          def resources = Task {{
            val facts = new java.util.Properties
            facts.setProperty("width", "64")
            scala.util.Using(os.write.outputStream(Task.dest / "facts.properties"))(facts.store(_, null))
            super.resources() :+ PathRef(Task.dest)
          }}
          // No assembly can have so many entries.
          def big = Task {{
            val zip = new java.util.zip.ZipOutputStream(new java.io.BufferedOutputStream(os.write.outputStream(Task.dest / "big.jar")))
            for (i <- 1 to 70000) zip.putNextEntry(new java.util.zip.ZipEntry("data/" + i))
            zip.close()
            PathRef(Task.dest / "big.jar")
          }}
          def unmanagedClasspath = Task {{ Agg(big()) }}
        }}
        object own extends JavaModule {{
          def forkArgs = Task {{ Seq("-Dhome=" + os.home / ".app", "-Dliteral=/build/42") }}
          def forkEnv = Task {{
            super.forkEnv() ++ Map("TZ" -> "UTC", "LANG" -> "C.UTF-8", "MILL_RACE" -> "yes", "app.mode" -> "fast", "JAVA_TOOL_OPTIONS" -> "-Dmode=tool")
          }}
          def runUseArgsFile = true
        }}"""
    decoys = {"base/test/src/Main.java": java("Main", "0"), "soc/src/Broken.java": "class Broken {} // has no `static void main(`"}
    own = {"own/src/One.java": tracing("One", tmp_path / "trace"), "own/src/Surroundings.java": java("Surroundings", SURROUNDINGS)}
    project = repository(tmp_path / "design", mill_build(version, build) | providers("src", "resources") | decoys | own)
    said = machine.sh("mif init", project)
    assert "The package is `soc`, whose main class is Sim" in said and "packages too:\n  .#own\n  .#base\n" in said
    assert 'main-class = "Sim"' in (project / "mif.toml").read_text()
    follow(machine, project, said)
    assert output(machine, project) == "a simulation\n"
    assert output(machine, project, program="design-Top") == f"{EXPECTED}\n"
    assert_holds_only_what_runs(machine, project)
    assert [path.read_text() for path in (project / "result/share").rglob("facts.properties")] == ["width=64\n"]

    machine.sh("nix build .#own", project)
    home, text, variables = output(machine, project, program="own-Surroundings").split(" ", 2)
    callers = ("HOME=/home/user", "USER=", "PATH=/no-such-path", "LOCPATH=", "PWD=/work", "SHLVL=", "LD_LIBRARY_PATH=")
    added = [variable for variable in variables.strip("{}\n").split(", ") if not variable.startswith(callers)]
    assert (home, text) == ("/home/user/.app", "/build/42")
    assert added == ["JAVA_TOOL_OPTIONS=-Dmode=tool", "LANG=C.UTF-8", "MILL_RACE=yes", "TZ=UTC", "app.mode=fast"]
    return project


@pytest.mark.slow
def test_the_oldest_mill(machine, tmp_path):
    """test_compare.py compares a program of Mill 0.12."""
    project = built_design(OLDEST_MILL, machine, tmp_path)
    assert "settles on no main class, so it was given the package's, One" in attempt(machine, project, "own", status=0).stderr
    assert not (tmp_path / "trace").exists()


@pytest.mark.slow
def test_mill(machine, tmp_path):
    project = built_design(MILL, machine, tmp_path)
    assert machine.sh("nix run .#base", project).endswith("a demo\n")

    edit(project / "mif.toml", '"Sim"', '"Top"')
    write(project, {"mif.toml": "headless = true\n" + (project / "mif.toml").read_text()})
    assert "mif-compiled" not in machine.sh("nix build -L", project)
    assert_holds_only_what_runs(machine, project, headless=True)
    assert compare(machine, project, "--")["mainClass"] == "Top"

    (project / "flake.nix").unlink()
    lock = (project / "lock.nix").read_bytes()
    write(project, {"soc/src/Top.java": "this does not compile"})
    assert "--library compiles nothing" in machine.sh("! mif init", project)
    assert "can be an application:\n  base\n  own\n  soc\n" in machine.sh("! mif init --module base.test", project)
    assert not (project / "flake.nix").exists()
    edit(project / "build.mill", "70000", "70001")
    said = machine.sh("mif init --module base", project)
    assert "lock.nix is stale" in said and "whose main class is Demo" in said
    assert (project / "lock.nix").read_bytes() == lock


@pytest.mark.slow
def test_sbt_with_each_packager(machine, tmp_path):
    build = f"""
        ThisBuild / autoScalaLibrary := false
        lazy val base = project.settings(libraryDependencies += "org.apache.commons" % "commons-text" % "1.12.0")
        lazy val soc = project.dependsOn(base).enablePlugins(JavaAppPackaging).settings(
          run / fork := true,
          Compile / run / mainClass := Some("Top"),
          run / javaOptions ++= Seq({OPTIONS}, "-Dtable=" + (ThisBuild / baseDirectory).value / "table.txt"),
          run / envVars += "MODE" -> "fast",
          assembly / assemblyMergeStrategy := (path => if (path.endsWith(".MF")) MergeStrategy.discard else MergeStrategy.first),
          Compile / packageDoc / mappings := Nil
        )"""
    plugins = 'addSbtPlugin("com.eed3si9n" % "sbt-assembly" % "2.3.1")\naddSbtPlugin("com.github.sbt" % "sbt-native-packager" % "1.11.7")\n'
    files = SBT | {"build.sbt": build, "project/plugins.sbt": plugins} | providers("src/main/java", "src/main/resources")
    project = repository(tmp_path / "design", files)
    keep_sbt_to_central(machine)
    said = machine.sh("mif init", project)
    choices = (project / "mif.toml").read_text()
    assert "whose main class is Top" in said and "[packages." not in choices
    # The build's own choice wins over that of mif.toml.
    write(project, {"mif.toml": choices + '[packages.soc]\nmain-class = "Sim"\n'})
    follow(machine, project, said)
    assert output(machine, project) == f"{EXPECTED}\n"
    assert output(machine, project, program="design-Sim") == "a simulation\n"
    assert_holds_only_what_runs(machine, project)

    edit(project / "mif.toml", "[packages.soc]\n", '[packages.soc]\npackager = "stage"\n')
    machine.sh("nix build", project)
    assert output(machine, project) == f"{EXPECTED}\n"
    edit(project / "mif.toml", '"stage"', '"assembly"')
    machine.sh("nix build", project)
    assert "open=true unit=it's a metre mode=fast" in output(machine, project)
    differences = places(compare(machine, project, status=1)["differences"])
    assert any(place.endswith("META-INF/services/java.lang.Runnable") for place in differences), differences

    compiles_out = """overrides.preBuild = ''echo "class Home { String path = \\"$out\\"; }" > soc/src/main/java/Home.java'';"""
    edit(project / "flake.nix", "src = ./.;", f"src = ./.; {compiles_out}")
    assert "Home.class in share/java/design.jar holds the store path of a stage" in machine.sh("! nix build", project)
    write(project, {"mif.toml": "stages = 0\n" + (project / "mif.toml").read_text()})
    machine.sh("nix build", project)


@pytest.mark.slow
def test_a_play_application_starts_from_the_store(machine, tmp_path):
    stop = """class Stop extends play.api.ApplicationLoader {
      def load(context: play.api.ApplicationLoader.Context) = { println("loading"); sys.exit(0) }
    }"""
    files = SBT | {
        "build.sbt": 'lazy val root = project.in(file(".")).enablePlugins(PlayScala).disablePlugins(PlayLogback)\nscalaVersion := "2.13.18"\n',
        "project/plugins.sbt": 'addSbtPlugin("org.playframework" % "sbt-plugin" % "3.0.10")\n',
        "conf/application.conf": "play.application.loader = Stop\n",
        "app/Stop.scala": stop,
    }
    project = repository(tmp_path / "web", files)
    follow(machine, project, machine.sh("mif init", project))
    assert output(machine, project) == "loading\n"


@pytest.mark.slow
def test_the_check_of_an_sbt_library_in_a_subfolder_leaves_out_other_platforms(machine, tmp_path):
    build = """
        ThisBuild / scalaVersion := "3.7.4"
        lazy val jvm = project.settings(libraryDependencies += "org.scalameta" %% "munit" % "1.1.1" % Test)
        lazy val js = project.enablePlugins(ScalaJSPlugin)"""
    files = SBT | {
        "build.sbt": build,
        "project/plugins.sbt": 'addSbtPlugin("org.scala-js" % "sbt-scalajs" % "1.20.1")\n',
        # A search of the text would take this for a program.
        "jvm/src/main/scala/Broken.scala": "class AppError extends Exception\nclass Broken extends AppError // no `def main(` and no @main\n",
        "jvm/src/test/scala/Tests.scala": 'class Tests extends munit.FunSuite { test("one")(println("the test " + "has run")) }',
        "js/src/test/scala/Tests.scala": "class Tests",
    }
    project = write(tmp_path / "top/cross", files)
    said = machine.sh("git init -q ..; git add .; mif init", project)
    assert "The package is a library" in said and "leaves out these tests:\n  js" in said
    assert "the test has run" in machine.sh("git add .; nix flake check -L", project)


def assert_chisel_emits_verilog_and_simulates(machine, project):
    assert "module Gcd(" in output(machine, project)
    assert compare(machine, project, "--")["hasRun"]
    assert_holds_only_what_runs(machine, project)

    mine = write(project.with_name("mine"), {"firtool": "not a program"})
    refused = run_installed(machine.nix, project / "result/bin/gcd", cwd=mine, env={"CHISEL_FIRTOOL_PATH": "/work"}, status=1)
    assert "/work/firtool" in refused.stdout + refused.stderr
    write(project, {"gcd/test/src/SimulationTest.scala": SIMULATION})
    assert "simulated 6" in machine.sh("git add gcd; nix flake check -L", project)
    assert "Verilator 5" in machine.sh("nix develop --command verilator --version", project)


@pytest.mark.slow
def test_the_tutorial_gives_a_chisel_6_program(checkout, tmp_path):
    machine = Machine(tmp_path / "machine")
    machine.install_mif(checkout)
    folder = shutil.copytree(checkout, machine.home / "mif")
    for command, expected in session(ROOT / "docs/tutorial.md"):
        if command.startswith("cd "):
            folder = (folder / command.removeprefix("cd ")).resolve()
            continue
        printed = machine.sh(command, folder)
        assert set(expected) <= set(printed.splitlines()), printed
    assert "endmodule" in (folder / "Gcd.sv").read_text()
    machine.sh(f"git clone -q {folder} clone", machine.home)
    assert "module Gcd(" in machine.sh("nix run", machine.home / "clone")
    # A program of a store that does not lie at /nix runs in a namespace, where `compare` could start no Nix build.
    machine.link_mif(MIF)
    (machine.programs / "java").symlink_to(shutil.which("java"))
    assert_chisel_emits_verilog_and_simulates(machine, folder)


@pytest.mark.slow
def test_chisel_7_with_sbt(machine, tmp_path):
    project = example("chisel", tmp_path).rename(tmp_path / "gcd")
    (project / "build.mill").unlink()
    build = """
        scalaVersion := "2.13.16"
        allowUnsafeScalaLibUpgrade := true
        scalacOptions += "-language:reflectiveCalls"
        Compile / scalaSource := baseDirectory.value / "gcd/src"
        Test / scalaSource := baseDirectory.value / "gcd/test/src"
        libraryDependencies ++= Seq("org.chipsalliance" %% "chisel" % "7.14.0", "org.scalatest" %% "scalatest" % "3.2.19" % Test)
        addCompilerPlugin("org.chipsalliance" % "chisel-plugin" % "7.14.0" cross CrossVersion.full)"""
    repository(project, SBT | {"build.sbt": build})
    follow(machine, project, machine.sh("mif init", project))
    assert_chisel_emits_verilog_and_simulates(machine, project)
