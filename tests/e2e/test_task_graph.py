"""A bare `mif run` locks whatever compile, test, assembly and publishLocal resolve, wherever they do it."""

import shutil
from pathlib import Path

import pytest
from support import MILL, OLD_MILL, OLDEST_MILL, central, write
from support.builds import Build
from support.nix import project_build
from support.projects import yaml_project

GENERATED = """def generator = TASK { RESOLVE(org.antlr:antlr4:4.13.1) }
  def generatedSources = TASK {
    os.write(TASK.dest / "Size.java", s"class Size { static int n = ${generator().iterator.size}; }")
    Seq(PathRef(TASK.dest))
  }
  def resources = TASK { RESOLVE(org.webjars:jquery:3.7.1); super.resources() }"""
OPTIONS = """def javacOptions = TASK { RESOLVE(org.slf4j:slf4j-api:1.7.30); Seq("-g") }
  def forkArgs = TASK { Seq("-Dagent=" + RESOLVE(org.ow2.asm:asm:9.2).iterator.size) }"""
IN_TEST = """def forkEnv = TASK { super.forkEnv() + ("DATA" -> RESOLVE(org.apache.commons:commons-text:1.12.0).iterator.size.toString) }"""
AFTER_COMPILE = """private def weaver = TASK { compile(); RESOLVE(org.ow2.asm:asm:9.2).iterator.size }
  def manifest = TASK { super.manifest().add("Weavers" -> weaver().toString) }"""
IN_WORKER = """def tool = TASK.Worker { RESOLVE(org.slf4j:slf4j-api:1.7.30).iterator.size }
  def javacOptions = TASK { Seq.fill(tool())("-g") }"""
TRAIT = """package plugin
import mill._, javalib._
trait Generating extends JavaModule {
  %s
}"""

TEXT = "org.apache.commons:commons-text 1.12.0"
ANTLR, JQUERY = "org.antlr:antlr4 4.13.1", "org.webjars:jquery 3.7.1"
ASM, SLF4J = "org.ow2.asm:asm 9.2", "org.slf4j:slf4j-api 1.7.30"

# Mill 0.12 fails to inspect such a command.
OPAQUE = "def shout(word: String) = { val size = word.length; Task.Command { size } }"


def meta_build(mill, root, app, *artifacts):
    files = {"mill-build/build.mill": f"package build\nobject `package` extends {root}\n", "mill-build/src/Generating.scala": TRAIT % GENERATED}
    if mill == OLD_MILL:
        files["meta.mill"] = "package build\nimport $meta._\n"
    return Build(mill, app, traits="with plugin.Generating", files=files, artifacts=(ANTLR, JQUERY, *artifacts))


# Each place of a build resolves an artifact of its own. A build that compiles has none that the compiler's task depends on.
BUILDS = {
    "1.1 generated sources, resources, options, test module, ErrorProne": Build(
        MILL,
        f'{GENERATED}\n  {OPTIONS}\n  def errorProneVersion = "2.42.0"',
        IN_TEST,
        traits="with errorprone.ErrorProneModule",
        artifacts=(ANTLR, JQUERY, SLF4J, ASM, TEXT, "com.google.errorprone:error_prone_core 2.42.0"),
    ),
    "1.1 after compile": Build(MILL, AFTER_COMPILE, artifacts=(ASM,), compiles=True),
    "1.1 meta-build, worker": meta_build(MILL, "mill.meta.MillBuildRootModule", IN_WORKER, SLF4J),
    "0.12 meta-build, opaque command": meta_build(OLD_MILL, "MillBuildRootModule", OPAQUE),
    "0.11 generated sources, resources, options": Build(OLDEST_MILL, f"{GENERATED}\n  {OPTIONS}", artifacts=(ANTLR, JQUERY, SLF4J, ASM)),
    "0.11 after compile, test module": Build(OLDEST_MILL, AFTER_COMPILE, IN_TEST, artifacts=(ASM, TEXT), compiles=True),
}
LONG = [next(iter(BUILDS)), "0.11 after compile, test module"]


@pytest.mark.parametrize("name", [pytest.param(name, marks=pytest.mark.long if name in LONG else pytest.mark.slow) for name in BUILDS])
def test_a_bare_run_is_enough(name, locker, nix, tmp_path):
    build = BUILDS[name]
    project = build.write(tmp_path / "project")
    message = locker("run", "--keep-workdir", "-j", tmp_path / "run.json", cwd=project).stderr
    assert "warning:" not in message, message
    assert set(build.artifacts) <= set(locker("list", cwd=project).stdout.splitlines())
    workdir = Path(message.split("Keeping the working directory ")[1].split()[0])
    assert (workdir / "source/project/out/app/compile.json").exists() == build.compiles
    shutil.rmtree(workdir)

    result = nix.build(project_build(project, "mill -i __.compile + app.test + app.assembly; cp out/app/assembly.dest/out.jar $out"))
    assert "the test ran" in (result / "log").read_text() and (result / "out.jar").is_file()


@pytest.mark.slow
def test_chisel_gets_its_firtool(locked_example, locker):
    files = locker.files(locked_example("chisel") / "lock.nix")
    assert sorted(url.rsplit("/", 1)[1] for url in files if "llvm-firtool" in url) == ["llvm-firtool-1.62.1-linux-x64.jar", "llvm-firtool-1.62.1.pom"]


@pytest.mark.slow
def test_firtool_is_locked_for_other_platforms_or_named(warm_mif, tmp_path):
    project = yaml_project(tmp_path / "project", ["org.chipsalliance:chisel_2.13:7.14.0"])
    warm_mif("run", "--platform", "aarch64-darwin", cwd=project)
    names = {url.rsplit("/", 1)[1] for url in warm_mif.files(project / "lock.nix")}
    assert {"llvm-firtool-1.155.0-linux-x64.jar", "llvm-firtool-1.155.0-macos-x64.jar"} <= names

    yaml_project(project, ["org.chipsalliance:firtool-resolver_2.13:1.3.0"])
    message = warm_mif("run", cwd=project).stderr
    assert "firtool-resolver downloads llvm-firtool when it runs" in message and "`mif run --task __.test`" in message


@pytest.mark.parametrize("mill", [pytest.param(MILL, marks=pytest.mark.long), pytest.param(OLD_MILL, marks=pytest.mark.slow)])
def test_what_is_not_covered_is_named(mill, warm_mif, tmp_path):
    tasks = f"""def cargo = TASK {{ os.proc("touch", "{tmp_path}/started").call(); Seq.empty[PathRef] }}
  def broken = TASK {{ RESOLVE(org.webjars:jquery:3.7.1); if (true) sys.error("no licence server"); Seq.empty[PathRef] }}
  def absent = TASK {{ RESOLVE(org.webjars:jquery:0.0.99); Seq.empty[PathRef] }}
  def generatedSources = TASK {{ cargo() ++ broken() ++ absent() }}
  def tool = TASK {{ RESOLVE(org.ow2.asm:asm:9.2) }}"""
    project = Build(mill, tasks).write(tmp_path / "project")
    message = warm_mif("run", cwd=project).stderr
    assert "warning: these tasks failed, so the lock may lack" in message and message.count("no licence server") == 1
    assert "\n  app.broken: " in message and "\n  app.absent: cannot download org.webjars:jquery:0.0.99\n" in message
    assert JQUERY in warm_mif("list", cwd=project).stdout
    # Only Mill 1 shows which tasks resolve.
    assert (tmp_path / "started").exists() == (mill != MILL)
    assert ("hint: add a flag such as `--task app.tool`" in message) == (mill == MILL)


@pytest.mark.long
def test_a_missing_dependency_is_named_once_and_can_be_left_out(warm_mif, serve, tmp_path):
    repository = serve()
    project = yaml_project(tmp_path / "project", ["org.webjars:jquery:0.0.99"], repositories=[repository.url])
    message = warm_mif("run", cwd=project, status=2).stderr
    cause = f"cannot download org.webjars:jquery:0.0.99\n    {repository.url}: not found\n    {central.address()}: not found\n"
    assert cause in message and message.count("0.0.99") == 1 and "Exception" not in message
    assert not (project / "lock.nix").exists()

    message = warm_mif("run", "--keep-going", cwd=project).stderr
    assert "warning: the lock lacks what could not be downloaded" in message and f"resolvedMvnDeps, resolvedRunMvnDeps: {cause}" in message
    assert "up to date" in warm_mif("run", cwd=project).stderr
    assert "--keep-going differs" in warm_mif("run", "--no-keep-going", "--dry-run", cwd=project).stderr


@pytest.mark.slow
@pytest.mark.parametrize("mill", ["1.1.2", "1.1.5"])
def test_a_mill_whose_worker_is_not_served(mill, locker, nix, tmp_path):
    project = Build(MILL, GENERATED).write(tmp_path / "project")
    write(project, {".mill-version": mill})
    message = locker("run", "--keep-going", cwd=project).stderr
    assert ANTLR in locker("list", cwd=project).stdout, message
    log = (nix.build(project_build(project, "mill -i app.test; mill -i --version")) / "log").read_text()
    assert "the test ran" in log and f"Mill Build Tool version {mill}" in log
