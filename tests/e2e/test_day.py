"""A day in the development shell, and in an editor beside it."""

import json
import shlex
import shutil

import pytest
from support import MILL, ROOT, central, git, write
from support.bsp import editor
from support.flakes import edit, java, mill_build, output, repository
from support.projects import MAIN

FLAKE = """{
  outputs = { self, nixpkgs }:
    let
      pkgs = import nixpkgs { system = "@system@"; overlays = [ (import ./nix/mif/overlay.nix) ]; };
    in
    builtins.mapAttrs (_: value: { "@system@" = value; }) (pkgs.mifProject { inherit self; src = ./.; });
}"""
BUILD = """object core extends JavaModule {
  def ivyDeps = Agg(ivy"org.apache.commons:commons-lang3:3.14.0")
}
object app extends JavaModule {
  def moduleDeps = Seq(core)
}
"""
CORE = java("Core", 'org.apache.commons.lang3.StringUtils.reverse("a")')
LOGIN = "corp.host=127.0.0.1\ncorp.username=bob\ncorp.password=hunter22\ncorp.realm=corp\n"


def locked(machine, folder, files, choices=""):
    flake = FLAKE.replace("@system@", machine.nix.evaluate("builtins.currentSystem"))
    project = repository(folder, files | {"flake.nix": flake, "mif.toml": f'name = "app"\njdk = 17\n{choices}'})
    write(project, {".git/info/exclude": ".bsp\n"})
    machine.sh("mif run; git add .; git commit -qm locked", project)
    return project


def in_shell(machine, folder, script):
    return machine.sh(f"nix develop --command sh -ec {shlex.quote(script)}", folder)


def give_settings(machine):
    """A login and a mirror, in Coursier's usual files."""
    write(machine.home / ".config/coursier", {"credentials.properties": LOGIN, "mirror.properties": central.mirror_file().read_text()})


@pytest.mark.long
def test_a_day(machine, serve, tmp_path):
    files = mill_build(MILL, BUILD) | {"core/src/Core.java": CORE, "app/src/Main.java": MAIN}
    project = locked(machine, tmp_path / "app", files, 'default = "app"\n[variables]\nFLAVOUR = "it\'s plain"\n')
    give_settings(machine)

    said = in_shell(machine, project / "core/src", 'echo "$FLAVOUR $NIX_COURSIER_DIR"; mill --bsp-install; mill clean; mill app.compile; mill shutdown')
    assert f"it's plain {project}/.mif/.coursier\n" in said
    assert (project / "out/app/compile.dest/classes/Main.class").is_file()
    assert [path.name for path in (project / "core/src").iterdir()] == ["Core.java"]
    assert git(project, "status", "--porcelain") == ""

    with editor(machine, project, "mill-bsp") as client:
        modules = client.modules()
        assert {"app", "core"} <= set(modules)
        assert "/nix/store/" in modules["core"]["data"]["javaHome"] and modules["core"]["data"]["javaVersion"].startswith("17")
        client.compile(modules["core"])
    assert not (machine.home / ".cache/coursier").exists()

    corp = serve(login="bob:hunter22")
    corp.publish("secret", "1.0")
    edit(project / "build.mill", "Seq(core)", f'Seq(core)\n  def repositories = Seq("{corp.url}")\n  def mvnDeps = Seq(mvn"org.example:secret:1.0")')
    said = in_shell(machine, project, "unset COURSIER_MODE; mill -i app.run secret; ! mif check; mif run; mif check")
    assert "secret 1.0\n" in said and "build.mill changed" in said

    machine.sh("git commit -qam secret; nix build", project)
    assert output(machine, project, "secret", program="app") == "secret 1.0\n"
    assert git(project, "status", "--porcelain") == ""


@pytest.mark.slow
def test_an_editor_has_sources_that_no_package_gets(machine, tmp_path):
    files = mill_build(MILL, BUILD) | {"core/src/Core.java": CORE, "app/src/Main.java": MAIN}
    project = locked(machine, tmp_path / "app", files, 'default = "app"\n')
    lock, package = (project / "lock.nix").read_text(), machine.sh("nix path-info --derivation . 2>/dev/null", project)

    edit(project / "mif.toml", "jdk = 17", "jdk = 17\neditor = true")
    assert "editor-lock.nix is missing" in machine.sh("! mif check", project)
    assert "`git add editor-lock.nix`" in machine.sh("mif run", project)
    machine.sh("git add editor-lock.nix; mif check", project)
    assert "editor" not in machine.sh("mif run", project)
    assert (project / "lock.nix").read_text() == lock
    assert machine.sh("nix path-info --derivation . 2>/dev/null", project) == package

    said = in_shell(machine, project, "mill mill.bsp.BSP/install; mill show core.resolvedSemanticDbJavaPluginMvnDeps; mill shutdown")
    assert "/semanticdb-javac/" in said and "semanticdb-javac" not in lock
    with editor(machine, project, "mill-bsp") as client:
        core = client.modules()["core"]
        [sources] = client.sources(core)
        assert "/.mif/" in sources and sources.endswith("/commons-lang3-3.14.0-sources.jar")
        client.compile(core)

    edit(project / "lock.nix", "format = 1;", 'format = 1; watch = [ "core/**" ];')
    assert "editor-lock.nix belongs to another lock" in machine.sh("! mif check", project)


@pytest.mark.slow
def test_sbt_has_its_server_and_the_users_settings(machine, serve, tmp_path):
    build = """ThisBuild / scalaVersion := "3.7.4"
lazy val core = project.settings(libraryDependencies += "org.apache.commons" % "commons-lang3" % "3.14.0")
lazy val app = project.dependsOn(core)
"""
    files = {"build.sbt": build, "project/build.properties": "sbt.version=1.12.11\n"}
    files |= {"core/src/main/java/Core.java": CORE, "app/src/main/java/Main.java": MAIN}
    project = locked(machine, tmp_path / ("long-" * 12) / "app", files, "editor = true\n")
    give_settings(machine)
    write(machine.home, {".sbt/1.0/own.sbt": 'description := "from my own settings"\n'})

    said = in_shell(machine, project / "core/src/main", "sbt clean app/compile bspConfig app/description </dev/null")
    assert "from my own settings" in said
    assert (project / "app/target/scala-3.7.4/classes/Main.class").is_file()
    assert git(project, "status", "--porcelain") == ""
    assert json.loads((project / ".bsp/sbt.json").read_text())["argv"][0].startswith("/nix/store/")

    with editor(machine, project, "sbt") as client:
        core = client.modules()["core"]
        assert any("/.mif/" in it and it.endswith("/commons-lang3-3.14.0-sources.jar") for it in client.sources(core))
        (project / "core/src/main/java/More.java").write_text("class More {}")
        client.compile(core)
    assert (project / "core/target/scala-3.7.4/classes/More.class").is_file()
    assert not (machine.home / ".sbt/boot").exists()

    corp = serve(login="bob:hunter22")
    corp.publish("secret", "1.0")
    settings = f'resolvers += ("corp" at "{corp.url}").withAllowInsecureProtocol(true), libraryDependencies += "org.example" % "secret" % "1.0"'
    edit(project / "build.sbt", "dependsOn(core)", f"dependsOn(core).settings({settings})")
    assert "secret 1.0\n" in in_shell(machine, project, "unset COURSIER_MODE; sbt 'app/run secret' </dev/null")


def test_the_hook_finds_the_project_and_keeps_only_todays_libraries(machine, small_lock, nix, tmp_path):
    def library(name):
        return f"""(runCommand "{name}" {{ }} "mkdir -p $out/local/org/{name}; touch $out/local/org/{name}/file")"""

    def enter(folder, name):
        hook = f"""makeSetupHook {{ name = "hook"; }} (writeText "hook.sh"
            ("mifLibrary=${{{library(name)}}}\\n" + builtins.readFile {ROOT}/nix/packaging/local-library.sh))"""
        shell = f"mkShell {{ packages = [ (ivy-gather {small_lock[1]}) ({hook}) ]; shellHook = mill-ivy-env-shell-hook; }}"
        write(tmp_path, {"shell.nix": nix.expression(shell)})
        command = f"""develop -f {tmp_path}/shell.nix --command sh -c 'echo "$NIX_COURSIER_DIR"; ls "$NIX_COURSIER_DIR/local/org"'"""
        return machine.sh(f"{shutil.which('nix')} {command} 2>{tmp_path}/log || cat {tmp_path}/log", top / folder).split()

    files = ["mill/build.mill", "mill/mill-build/build.mill", "mill/mill-build/src/A.scala", "sbt/project/build.properties"]
    files += ["sbt/project/project/build.properties", "sbt/core/build.sbt", "sbt/core/src/A.scala", "flake.nix", "docs/a.md"]
    top = repository(tmp_path / "project", dict.fromkeys(files, ""))
    write(top, {"mill/.mif/.coursier/local/org/mine/file": "from publishLocal"})
    assert enter("mill/mill-build/src", "old") == [f"{top}/mill/.mif/.coursier", "mine", "old"]
    assert enter("mill", "new") == [f"{top}/mill/.mif/.coursier", "mine", "new"]
    for folder, expected in [("sbt/core/src", "/sbt"), ("sbt/project/project", "/sbt"), ("docs", "")]:
        assert enter(folder, "new") == [f"{top}{expected}/.mif/.coursier", "new"]
    assert git(top, "status", "--porcelain") == ""
