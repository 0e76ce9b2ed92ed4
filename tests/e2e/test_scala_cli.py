"""Scala CLI, from sources to a program that Nix has built. The tool is always the real one."""

import json
import platform
import shutil
import subprocess

import pytest
from support import ROOT, git, scala_cli, snapshot, write
from support.compare import compare
from support.flakes import closure, edit, follow, java, output, own_run, repository
from support.projects import session
from support.repository import depends_on, jar


def give_scala(machine):
    """As a user has it who has installed Scala 3."""
    (machine.programs / "scala").symlink_to(scala_cli.prefix() / "bin/scala")
    machine.env["CONDA_PREFIX"] = str(scala_cli.prefix())


def give_scala_cli(machine):
    machine.script("scala-cli", f'exec java -jar {scala_cli.jar()} "$@"')


def refusal(machine, project, command):
    result = subprocess.run(["/bin/sh", "-ec", command], cwd=project, env=machine.env, capture_output=True, text=True, timeout=1800, check=False)
    assert result.returncode != 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def follow_readme(machine, name, folder):
    source = ROOT / "examples" / name
    project = repository(folder / name, {str(path.relative_to(source)): path.read_text() for path in source.rglob("*") if path.is_file()})
    said = ""
    for command, expected in session(project / "README.md"):
        said += machine.sh(command, project)
        assert set(expected) <= set(said.splitlines()), said
    assert "Both programs gave the same output and exit code" in said and "warning:" not in said.replace("warning: not writing", ""), said
    return project, said


@pytest.mark.long
def test_a_project_with_scala_and_nixpkgs_launcher(machine, tmp_path):
    give_scala(machine)
    project, said = follow_readme(machine, "scala-cli", tmp_path)
    lock = (project / "lock.nix").read_text()
    assert "Nix will use nixpkgs' `scala-cli`" in said
    # `scala` makes its own version the default, and Scala CLI 1.9.1 alone would take 3.7.3.
    assert "scala3-compiler_3/3.7.4" in lock and "3.7.3" not in lock and "maven-metadata" not in lock and "bloop" not in lock
    assert not (project / "nix/mif/mill").exists() and "keep" not in json.loads((project / "mif.json").read_text())["choices"]

    assert "(root) > upickle_3 4.0.2 > " in machine.sh("mif why geny_3", project)
    names = {part["name"] for part in json.loads(machine.sh("mif sbom --module scala-cli 2>/dev/null", project))["components"]}
    assert {"upickle_3", "scala3-library_3"} <= names and not {"munit_3", "scala3-compiler_3"} & names

    edit(project / "test/MessageTest.scala", "Hi, you", "Bye, you")
    assert "up to date" in machine.sh("mif check", project)
    assert "MessageTest.the message is JSON" in refusal(machine, project, "nix flake check -L")
    edit(project / "project.scala", "4.0.2", "4.1.0")
    assert "project.scala" in refusal(machine, project, "mif check")


@pytest.mark.long
def test_a_script_with_the_launcher_in_its_lock(machine, serve, tmp_path):
    served = serve()
    served.put(scala_cli.LAUNCHER, scala_cli.jar().read_bytes())
    machine.env["COURSIER_REPOSITORIES"] = f"central|{served.url}"
    project, said = follow_readme(machine, "script", tmp_path)
    lock = (project / "lock.nix").read_bytes()
    assert scala_cli.LAUNCHER.encode() in lock and "nixpkgs' `scala-cli`" not in said
    machine.sh("nix build", project)
    assert not [name for name in closure(machine, project) if "scala-cli" in name]
    assert "nixpkgs' 1.9.1" not in (log := machine.sh("nix flake check -L", project)) and "no tests to run" in log
    (project / "lock.nix").unlink()
    machine.sh("mif run --no-cache", project)
    assert (project / "lock.nix").read_bytes() == lock


@pytest.mark.slow
def test_directives_with_scala_2(machine, serve, tmp_path):
    give_scala_cli(machine)
    served = serve()
    served.publish("alpha", "1.0")
    served.publish("toolkit_2.13", "2.0")
    served.publish("toolkit-test_2.13", "2.0", depends_on("munit_2.13", "1.0.0").replace("org.example", "org.scalameta"))
    directives = f"""//> using scala 2.13.16
//> using jvm 17
//> using toolkit org.example:2.0
//> using plugin org.typelevel:::kind-projector:0.13.3
//> using repository {served.url}
//> using dep org.example:alpha:1.0
//> using compileOnly.dep org.apache.commons:commons-text:1.12.0
//> using jar lib/own.jar
//> using file .shared/Shared.scala
//> using resourceDir assets
//> using javaOpt -Xmx200m
//> using javaProp "unit=it's a metre"
"""
    facts = """object Facts {
      def name[F[_]] = "projected"
      def text(name: String) = scala.io.Source.fromResource(name).mkString.trim
      def main(words: Array[String]): Unit = println(List(
        name[Either[String, *]], text("alpha.txt"), text("own.txt"), text("asset.txt"), Shared.word, text("toolkit_2.13.txt"), sys.props("unit"),
        Runtime.getRuntime.maxMemory < 300e6, Runtime.version.feature, scala.util.Properties.versionNumberString,
        scala.util.Try(Class.forName("org.apache.commons.text.WordUtils")).isSuccess).mkString("|"))
    }
    object Other extends App { type Used = org.apache.commons.text.WordUtils; println("other") }"""
    files = {
        "project.scala": directives,
        "src/Facts.scala": facts,
        "src/Facts.test.scala": 'class FactsTest extends munit.FunSuite { test("shares")(assertEquals(Shared.word, "shared")) }',
        ".shared/Shared.scala": 'object Shared { val word = "shared" }',
        "lib/own.jar": jar("own", "own jar"),
        "assets/asset.txt": "asset",
    }
    project = repository(tmp_path / "facts", files)
    said = machine.sh("mif init", project)
    assert "It also has these main classes" in said and "warning" not in said, said
    follow(machine, project, said)
    expected = "projected|alpha 1.0|own jar|asset|shared|toolkit_2.13 2.0|it's a metre|true|17|2.13.16|false\n"
    assert output(machine, project) == expected and output(machine, project, program="facts-Other") == "other\n"
    assert not [name for name in closure(machine, project) if "scala-cli" in name or "cache" in name]
    assert compare(machine, project, "--", "x")["mainClass"] == "Facts"
    assert "shares" in machine.sh("nix flake check -L", project)
    for artifact, reason in [("kind-projector_2.13.16", "compiler plugin"), ("commons-lang3", "commons-text")]:
        assert reason in machine.sh(f"mif why {artifact}", project)

    write(project, {"project.scala": directives + "//> using mainClass Other\n"})
    machine.sh("mif run; git add .; nix build", project)
    assert output(machine, project) == "other\n" == own_run(machine, project, "scala-cli .").splitlines(keepends=True)[-1]
    edit(project / "mif.toml", "main-class", 'packager = "assembly"\nmain-class')
    machine.sh("mif run; nix build", project)
    assert output(machine, project, program="facts-Facts") == expected and (project / "result/share/java/facts.jar").exists()
    machine.sh("mif add package said --run facts --stdout said.txt; mif add package classes --task 'compile -d classes' --path classes", project)
    machine.sh("nix build .#said", project)
    assert (project / "result/said.txt").read_text() == "other\n"
    machine.sh("nix build .#classes", project)
    assert (project / "result/Facts.class").exists()
    machine.sh("nix build .#library", project)
    assert (project / "result/share/java/facts.jar").stat().st_size


@pytest.mark.slow
def test_java_alone(machine, tmp_path):
    give_scala_cli(machine)
    project = repository(tmp_path / "plain", {"src/Main.java": java("Main", '"plain"')})
    follow(machine, project, machine.sh("mif init", project))
    assert output(machine, project) == "plain\n"
    compare(machine, project, "--", "x")

    test = '//> using test.dep com.github.sbt:junit-interface:0.13.3\npublic class MainTest { @org.junit.Test public void fails() { new Main(); throw new Error("has run"); } }'
    write(project, {"test/MainTest.java": test})
    machine.sh("mif run; git add .", project)
    assert "java.lang.Error: has run" in refusal(machine, project, "nix flake check -L")
    write(project, {"src/Late.scala": "object Late"})
    git(project, "add", ".")
    assert "only with a Bloop server" in refusal(machine, project, "nix build")


@pytest.mark.slow
def test_another_version_in_nixpkgs(machine, tmp_path):
    """The fault is staged: this later version is the real one, with one more artifact that it needs."""
    give_scala_cli(machine)
    project = repository(tmp_path / "later", {"Main.java": java("Main", '"later"')})
    said = machine.sh("mif init", project)
    packages = tmp_path / "machine/nixpkgs/set"
    edit(packages / "tools.nix", "versions.scala-cli", '"1.99.0"')
    edit(packages / "scala-cli.nix", '"$@"', '"$@" --compile-only-dependency=org.ow2.asm:asm:9.7')
    edit(packages.parent / "flake.nix", "lib =", f'legacyPackages.{platform.machine()}-linux = import ./set {{ system = "{platform.machine()}-linux"; }}; lib =')
    machine.sh("git add .; nix flake lock; git add .", project)
    assert json.loads((project / "flake.lock").read_text())["nodes"]["nixpkgs"]["locked"]["type"] == "path"
    log = refusal(machine, project, "nix build")
    assert "nixpkgs' Scala CLI 1.99.0 needs files that the lock, made with 1.9.1, lacks" in log and "asm-9.7.pom" in log, log
    # Nix 2.8 takes the machine's empty setting for an address.
    machine.env["NIX_CONFIG"] += f"\nflake-registry = {write(tmp_path, {'registry.json': json.dumps({'version': 2, 'flakes': []})})}/registry.json"
    machine.sh(log.partition("run in the project: ")[2].splitlines()[0], project)
    follow(machine, project, said)
    assert output(machine, project) == "later\n"


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a.scala": "//> using platform js"}, "this one is for Scala.js"),
        ({"a.scala": "//> using platform native"}, "this one is for Scala Native"),
        ({"a.scala": "//> using packaging.packageType graalvm"}, "asks for a native image"),
        ({"project.scala": "//> using scala 3", "A.java": "class A {}"}, "as A.java and project.scala, only with a Bloop server"),
    ],
)
def test_what_cannot_be_packaged_is_refused(files, cause, machine, tmp_path):
    give_scala_cli(machine)
    project = write(tmp_path / "project", files)
    before = snapshot(project)
    assert cause in refusal(machine, project, "mif init")
    assert snapshot(project) == before


def test_the_compiler_that_a_distribution_brings_is_locked(machine, tmp_path):
    """conda-forge leaves out the repository that Scala's own archive has, so this puts a file there that must not be used."""
    home = shutil.copytree(scala_cli.prefix() / "libexec/scala3", tmp_path / "a scala")
    write(home, {"maven2/org/scala-lang/scala3-compiler_3/3.7.4/scala3-compiler_3-3.7.4.pom": "<project><groupId>org.scala-lang</groupId><artifactId>scala3-compiler_3</artifactId><version>3.7.4</version><packaging>pom</packaging></project>"})
    (machine.programs / "scala").symlink_to(home / "bin/scala")
    project = write(tmp_path / "project", {"src/a.scala": "val a = 1"})
    machine.sh("mif run", project)
    assert "scala3-compiler_3-3.7.4.jar" in (project / "lock.nix").read_text()


def test_a_scala_before_3_5_is_not_taken_for_scala_cli(machine, tmp_path):
    machine.script("scala", "echo \"bad option: '$1'\" >&2; exit 1")
    assert "does not answer as Scala CLI does" in refusal(machine, write(tmp_path / "project", {"a.sc": ""}), "mif init")
