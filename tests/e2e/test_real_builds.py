"""Builds that lean on their owner's shell: git, scripts, programs, variables, a JDK, and libraries in no repository."""

import re
import shutil
import subprocess

import pytest
from support import MILL, conda, git, write
from support.flakes import edit, follow, java, mill_build, output, repository
from support.nix import literal, scripted_mill, source
from support.repository import jar

RESOURCE = 'new String(Main.class.getResourceAsStream("/{}").readAllBytes()).trim()'
LEANING = """
object lib extends JavaModule
object app extends JavaModule {
  def moduleDeps = Seq(lib)
  def scripts = Task.Source(moduleDir / os.up / "scripts")
  def home = Task.Input(Task.env.apply("TOOL_HOME"))
  def resources = Task {
    val width = os.call(scripts().path / "width", cwd = scripts().path).out.trim()
    os.write(Task.dest / "facts", Seq(mill.util.VcsVersion.vcsState().format(), width, home()).mkString(" "))
    Seq(PathRef(Task.dest))
  }
}
"""
SCRIPTS = {
    "scripts/width": "#!/usr/bin/env bash\nmake -s\n",
    "scripts/Makefile": "all:\n\t@./double 32\n",
    "scripts/double": "#!/usr/bin/python3\nimport sys\nprint(2 * int(sys.argv[1]))\n",
}


def add_submodule(project, part, name):
    git(project, "-c", "protocol.file.allow=always", "submodule", "add", "-q", part, name)
    git(project, "commit", "-qm", "a submodule")


@pytest.mark.long
def test_a_mill_build_gets_what_its_shell_had(machine, tmp_path):
    for name in ("make", "python3"):
        (machine.programs / name).symlink_to(f"/usr/bin/{name}")
    main = java("Main", f'Word.text + " " + Late.text + " " + {RESOURCE.format("facts")} + " " + Runtime.version().feature()')
    files = mill_build(MILL, LEANING) | SCRIPTS | {"app/src/Main.java": main, ".sdkmanrc": "\ufeffjava=25.0.1-tem\r\n"}
    project = repository(tmp_path / "soc", files)
    add_submodule(project, repository(tmp_path / "lib", {"src/Word.java": 'public class Word { public static String text = "sub"; }'}), "lib")
    git(project, "tag", "v1.2.3")
    write(project, {"app/src/Late.java": 'class Late { static String text = "late"; }', "notes.txt": "not read"})

    said = machine.sh("TOOL_HOME=/opt/kept-secret mif init", project)
    assert "needs the variable TOOL_HOME" in said and "`nix build` will fail" in said
    assert "`git add flake.nix lock.nix mif.json mif.toml nix/mif app/src/Late.java` and `nix build '.?submodules=1#'`" in said
    assert 'programs = ["gnumake", "python3"]' in (project / "mif.toml").read_text()
    assert "kept-secret" not in said + "".join((project / name).read_text() for name in ("flake.nix", "lock.nix", "mif.json", "mif.toml"))

    assert "lacks the git submodule lib" in machine.sh("git add . ':!notes.txt'; ! nix build", project)
    edit(project / "mif.toml", '# TOOL_HOME = "..."', 'TOOL_HOME = "/tools"')
    # For a clean checkout Nix clones the submodule, which here is a folder.
    machine.sh("git config --global protocol.file.allow always; nix flake lock; git commit -qam flake", project)
    follow(machine, project, said)
    assert output(machine, project) == f"sub late 1.2.3-1-{git(project, 'rev-parse', 'HEAD')[:6]} 64 /tools 25\n"
    assert machine.sh("nix eval --raw '.?submodules=1#default.version'", project).endswith("1.2.3+1")


@pytest.mark.slow
def test_an_sbt_build_gets_what_its_shell_had(machine, serve, tmp_path):
    vendor = serve()
    vendor.put("files/sdk+1.jar", jar("sdk", "vendor"))
    build = f"""
        import scala.sys.process._
        scalaVersion := "2.13.16"
        libraryDependencies += "example.vendor" % "sdk" % "1.0" from "{vendor.url}/files/sdk+1.jar"
        Compile / resourceGenerators += Def.task {{
          val facts = (Compile / resourceManaged).value / "facts"
          val described = Seq(name.value, "git describe --tags".!!.take(10), git.gitUncommittedChanges.value, version.value.take(8))
          IO.write(facts, (described :+ "./width".!!.trim).mkString(" "))
          Seq(facts)
        }}
    """
    files = {
        "build.sbt": build,
        "project/plugins.sbt": 'addSbtPlugin("com.github.sbt" % "sbt-dynver" % "5.1.1")\naddSbtPlugin("com.github.sbt" % "sbt-git" % "2.1.0")\n',
        "width": "#!/usr/bin/env bash\necho 64\n",
        "src/main/java/Main.java": java("Main", f'{RESOURCE.format("sdk.txt")} + " " + {RESOURCE.format("facts")}'),
    }
    project = repository(tmp_path / "app", files, tag="v2.0.1")
    for _ in range(2):
        git(project, "commit", "-qm", "later", "--allow-empty")
    said = machine.sh("mif init", project)
    assert "pins no version of sbt, so mif takes 1.12.11" in said and "will fail" not in said
    machine.sh("git add .; nix flake lock; git commit -qam flake", project)
    follow(machine, project, said)
    assert output(machine, project) == "vendor app v2.0.1-3-g false 2.0.1+3- 64\n"
    assert "is up to date" in machine.sh("mif check", project) and not (project / "project/build.properties").exists()


@pytest.mark.slow
def test_an_old_sbt_keeps_the_jdk_that_it_ran_on(machine, tmp_path):
    files = {"build.sbt": "autoScalaLibrary := false\n", "project/build.properties": "sbt.version=1.8.2\n"}
    project = repository(tmp_path / "old", files | {"src/main/java/Main.java": java("Main", "Runtime.version().feature()")})
    follow(machine, project, machine.sh("mif init", project))
    assert output(machine, project) == "17\n"
    edit(project / "mif.toml", "jdk = 17", "jdk = 21")
    assert "too old for this JDK" in machine.sh("! nix build", project)
    assert "too old for this JDK" in machine.sh("! nix develop --command mif verify", project)


@pytest.mark.slow
def test_a_library_in_no_repository(machine, tmp_path):
    settings = 'def publishVersion = "0.1-SNAPSHOT"; def pomSettings = PomSettings("", "test.local", "", Nil, VersionControl(), Nil)'
    build = f"import mill.javalib.publish.*\nobject core extends JavaModule with PublishModule {{ {settings} }}"
    word = 'public class Word { public static String text = "published"; }'
    library = repository(tmp_path / "library", mill_build(MILL, build) | {"core/src/Word.java": word})
    follow(machine, library, machine.sh("mif init", library))
    assert "0.1-SNAPSHOT" in (library / "mif.json").read_text()

    # It pins no Mill.
    files = mill_build(MILL, 'object app extends JavaModule { def mvnDeps = Seq(mvn"test.local:core:0.1-SNAPSHOT") }')
    project = repository(tmp_path / "app", {"build.mill": files["build.mill"], "app/src/Main.java": java("Main", "Word.text")})
    shutil.copytree(library / "result", machine.home / ".ivy2")
    assert "test.local:core:0.1-SNAPSHOT came from `publishLocal`" in machine.sh("! mif init", project)
    # Nix has compiled the library on Mill's JDK, which this shell lacks.
    command = f"mif init --local-library {library}/result"
    said = machine.sh(f"! {command}", project)
    assert "the build has failed on JDK 17; Nix will use JDK 21" in said and "with JDK 21 in JAVA_HOME" in said
    said += machine.sh(f"JAVA_HOME={conda.java_home(21)} {command}", project)
    assert f"mif takes {MILL}" in said and "`nix build` will fail" in said and re.findall('"([^"]*test.local[^"]*)"', (project / "lock.nix").read_text()) == ["ivy2Local:test.local/core/0.1-SNAPSHOT"]
    assert "localLibraries" in machine.sh("git add .; ! nix build", project)

    edit(project / "flake.nix", "src = ./.;", "src = ./.; " + re.search("`(overrides.localLibraries.*?)`", said)[1])
    edit(project / "flake.nix", "  outputs", f'inputs.NAME.url = "git+file://{library}"; inputs.NAME.inputs.nixpkgs.follows = "nixpkgs"; outputs')
    git(library, "commit", "-qm", "a flake")
    follow(machine, project, said)
    assert output(machine, project) == "published\n"


@pytest.mark.slow
def test_a_build_that_sbt_clones_is_named_with_steps_that_work(machine, tmp_path):
    common = {"project/build.properties": "sbt.version=1.12.11\n"}
    word = 'public class Word { public static String text = "cloned"; }'
    part = repository(tmp_path / "part", common | {"build.sbt": "autoScalaLibrary := false\n", "src/main/java/Word.java": word})
    daemon = ["git", "daemon", "--export-all", "--listen=127.0.0.1", "--max-connections=4", f"--base-path={tmp_path}"]
    port = 20000 + hash(tmp_path) % 10000
    address = f"git://127.0.0.1:{port}/part"
    build = f'lazy val root = project.in(file(".")).dependsOn(RootProject(uri("{address}"))).settings(autoScalaLibrary := false)\n'
    project = repository(tmp_path / "app", common | {"build.sbt": build, "src/main/java/Main.java": java("Main", "Word.text")})
    with subprocess.Popen(["timeout", "900", *daemon, f"--port={port}"]) as server:
        try:
            said = machine.sh("mif init", project)
        finally:
            server.terminate()
    assert f"Nix will fail:\n  {address}" in said and "`nix build` will fail" in said

    add_submodule(project, part, "part")
    edit(project / "build.sbt", f'uri("{address}")', 'file("part")')
    follow(machine, project, machine.sh("rm flake.nix; mif run; mif init", project))
    assert output(machine, project) == "cloned\n"


@pytest.mark.parametrize(
    ("files", "script", "cause"),
    [
        ({".gitmodules": '[submodule "a"]\r\n\tpath = ip/core\r\n'}, "false", "lacks the git submodule ip/core"),
        ({".gitattributes": "*.bin filter=lfs", "rom.bin": "version https://git-lfs.example/spec/v1\n"}, "false", "LFS pointer for rom.bin"),
        ({}, "dtc", "the build starts `dtc`"),
        ({}, "git describe", "Give the builder `gitTag"),
        ({"generate": "#!/usr/bin/env ruby\n"}, """echo 'Cannot run program "./generate"'; false""", "the build starts `ruby`"),
        ({}, "echo 'NoSuchElementException: key not found: TOOL_HOME'; false", "env.TOOL_HOME"),
        ({}, "cat absent.txt", "`git add` it"),
    ],
)
def test_the_nix_log_names_what_a_shell_would_have_had(files, script, cause, nix, small_lock, tmp_path):
    project = write(tmp_path / "project", files | {"build.mill": ""})
    arguments = f'pname = "app"; version = "1"; module = "app"; src = {source(project)}; lockFile = {literal(small_lock[1])};'
    assert cause in nix.last_lines(f"buildMillApplication.override {{ mill = {scripted_mill(script)}; }} {{ {arguments} }}")
