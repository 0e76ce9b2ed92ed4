"""Builds that are not plain JVM modules on the usual Mill, and tools other than Mill."""

import os

import pytest
from support import MILL, central, write
from support.nix import project_build
from support.projects import DOWNLOAD, yaml_project

FETCH = """import coursierapi.*;

public class Resolve {
  public static void main(String[] words) throws Exception {
    Fetch.create().addDependencies(Dependency.of(words[0], words[1], words[2])).fetch().forEach(jar -> System.out.println(jar.getName()));
  }
}
"""


def test_any_coursier_program_is_recorded_verified_and_served(locker, nix, tmp_path):
    files = {
        "Resolve.java": FETCH,
        "interface.jar": central.artifact("io.get-coursier", "interface", "1.0.28").read_bytes(),
        "slf4j.jar": central.artifact("org.slf4j", "slf4j-api", "1.7.36").read_bytes(),
    }
    project = write(tmp_path / "project", files)
    program = ["java", "-cp", "interface.jar:slf4j.jar", "Resolve.java"]
    text, junit = ["org.apache.commons", "commons-text", "1.12.0"], ["junit", "junit", "4.13.2"]

    locker("run", "--", *program, *text, cwd=project)
    message = locker("verify", "--", *program, *junit, cwd=project, status=1).stderr
    assert "junit-4.13.2.pom" in message and f"`mif run --append -- {' '.join(program + junit)}`" in message
    assert "Added junit:junit 4.13.2" in locker("run", "--append", "--", *program, *junit, cwd=project).stderr

    commands = "\n".join(" ".join(program + module) for module in (text, junit))
    log = (nix.build(project_build(project, commands, inputs="jre")) / "log").read_text()
    assert {"commons-lang3-3.14.0.jar", "hamcrest-core-1.3.jar"} <= set(log.splitlines())


@pytest.mark.slow
def test_verify_exposes_npm_under_a_typescript_module(warm_mif, tmp_path):
    build = f"//| mill-version: {MILL}\npackage build\nimport mill.*, javascriptlib.*\n\nobject web extends TypeScriptModule\n"
    project = write(tmp_path / "project", {"build.mill": build, "web/src/web.ts": "console.log(1)"})
    warm_mif("run", cwd=project)
    message = warm_mif("verify", cwd=project, env={"npm_config_fetch_retries": 0}, status=1).stderr
    assert "uses the network outside Coursier" in message and "npm" in message


def test_verify_exposes_cargo(mif, tmp_path):
    manifest = '[package]\nname = "native"\nversion = "1.0.0"\n[dependencies]\njni = "0.21"\n'
    project = write(tmp_path / "project", {"fetch.sh": DOWNLOAD, "Cargo.toml": manifest, "src/lib.rs": ""})
    mif("run", "--", "sh", "fetch.sh", cwd=project)
    env = {"CARGO_NET_RETRY": 0, "RUSTUP_HOME": os.environ.get("RUSTUP_HOME", os.path.expanduser("~/.rustup"))}
    assert "uses the network outside Coursier" in mif("verify", "--", "cargo", "fetch", cwd=project, env=env, status=1).stderr


@pytest.mark.slow
def test_a_script_is_named_until_it_is_locked(locker, nix, tmp_path):
    script = """//| mvnDeps: [org.apache.commons:commons-text:1.12.0]
public class Shout { public static void main(String[] words) { System.out.println(org.apache.commons.text.WordUtils.capitalize("a script")); } }
"""
    project = write(yaml_project(tmp_path / "project", []), {"tools/Shout.java": script, "tools/plain.sc": "#!/bin/sh\n"})
    message = locker("run", cwd=project).stderr
    assert "is not locked:\n  tools/Shout.java\nhint: add a flag such as `--task tools/Shout.java:runClasspath`" in message
    assert "warning" not in locker("run", "--task", "tools/Shout.java:runClasspath", cwd=project).stderr
    assert "A Script\n" in (nix.build(project_build(project, "mill -i tools/Shout.java")) / "log").read_text()
