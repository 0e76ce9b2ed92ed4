"""Mill as people have it: through its real bootstrap script, and beside another build tool."""

import shutil

import pytest
from support import MILL, central, write
from support.projects import DOWNLOAD, yaml_project

FIREWALL = "echo 'curl: (6) Could not resolve host' >&2; exit 6"


def program(folder, name, text):
    (write(folder, {name: f"#!/bin/sh\n{text}\n"}) / name).chmod(0o755)


def with_script(mif, project, place, curl):
    """Installs Mill's script, and returns an environment in which its curl cannot leave this machine."""
    folder = project.parent / "bin"
    program(folder, "curl", curl)
    shutil.copy(central.artifact("com.lihaoyi", "mill-dist", MILL, "sh", "mill"), folder / "mill" if place == "PATH" else project / place)
    return {"PATH": f"{folder}:{mif.env['PATH']}"}


def has_launcher(project):
    return f'/mill-dist-{MILL}.exe";' in (project / "lock.nix").read_text()


@pytest.mark.parametrize("place", [pytest.param("millw", marks=pytest.mark.long), pytest.param("PATH", marks=pytest.mark.slow)])
def test_behind_a_firewall_mill_comes_from_a_repository(place, warm_mif, tmp_path):
    project = yaml_project(tmp_path / "project", [])
    message = warm_mif("run", cwd=project, env=with_script(warm_mif, project, place, FIREWALL)).stderr
    assert "did not start Mill, so Mill is fetched from a Maven repository" in message and has_launcher(project)


@pytest.mark.slow
def test_a_script_on_path_starts_the_jvm_launcher(warm_mif, tmp_path):
    project = yaml_project(tmp_path / "project", [], **{"mill-version": f"{MILL}-native"})
    # A glibc for which the script prefers the native launcher.
    program(tmp_path / "bin", "ldd", "echo ldd 2.41")
    curl = f'echo "$5" > "{tmp_path}/asked"; cp "{central.mill()}" "$4"'
    assert "warning:" not in warm_mif("run", cwd=project, env=with_script(warm_mif, project, "PATH", curl)).stderr
    assert (tmp_path / "asked").read_text().endswith(f"/mill-dist/{MILL}/mill-dist-{MILL}.exe\n")


@pytest.mark.slow
@pytest.mark.parametrize("command", [["./mill", "-i", "compile"], ["sh", "-c", "./mill -i compile"]])
def test_a_command_that_starts_the_script_locks_the_launcher(command, warm_mif, tmp_path):
    project = yaml_project(tmp_path / "project", [])
    direct = command[0] == "./mill"
    env = with_script(warm_mif, project, "mill", FIREWALL if direct else f'cp "{central.mill()}" "$4"')
    warm_mif("run", *(["--verify"] if direct else []), "--", *command, cwd=project, env=env)
    assert has_launcher(project)


def test_the_chosen_tool_is_recorded(mif, tmp_path):
    project = write(tmp_path / "project", {"build.mill": "", "build.sbt": "", "project/build.properties": "sbt.version=1.12.11"})
    program(tmp_path / "bin", "sbt", DOWNLOAD)
    program(tmp_path / "bin", "mill", "exit 1")
    env = {"PATH": f"{tmp_path}/bin:{mif.env['PATH']}"}
    assert "hint: choose it with `--tool sbt`" in mif("run", cwd=project, env=env, status=2).stderr
    assert "Running sbt" in mif("run", "--tool", "sbt", cwd=project, env=env).stderr

    write(project, {"build.mill": "// changed"})
    mif("check", cwd=project, env=env)
    write(project, {"build.sbt": "// changed"})
    assert "Running sbt" in mif("run", cwd=project, env=env).stderr
    assert "Would run mill" in mif("run", "--tool", "", "--dry-run", cwd=project, env=env).stderr
    assert "has no Scala CLI build" in mif("run", "--tool", "scala-cli", cwd=project, status=2).stderr
