"""Versions of Mill and sbt that no repository of the tests serves. A script or sbt 1 stands in for them."""

import json

import pytest
from support import write
from support.flakes import java, output, repository
from support.projects import DOWNLOAD, keep_sbt_to_central, sbt_project


def lock(mif, project, name, script, *flags):
    (write(mif.home / "bin", {name: f"#!/bin/sh\n{DOWNLOAD}\n{script}"}) / name).chmod(0o755)
    return mif("run", *flags, cwd=project, env={"PATH": f"{mif.home}/bin:{mif.env['PATH']}"}).stderr


@pytest.mark.parametrize(("version", "is_new"), [("1.13.4", False), ("1.14.0", True), ("2.1.3", False), ("2.2.0-RC1", True), ("3.0.0", True)])
def test_sbt_2_is_started_without_its_client_and_an_unknown_version_is_named(version, is_new, mif, tmp_path):
    said = lock(mif, sbt_project(tmp_path / "project", "", version=version), "sbt", 'echo "first: $1"')
    assert ("first: --server\n" in said) == (version >= "2")
    assert said.count(f"sbt {version} is newer than any that this mif knows") == is_new and "Locked 1 file" in said


@pytest.mark.parametrize("name", ["build.mill", ".config/mill-remote-cache-location"])
def test_mills_remote_cache_is_off_while_it_locks(name, mif, tmp_path):
    project = write(tmp_path / "project", {"build.mill": "", name: "//| mill-remote-cache-location: https://repo.example\n"})
    said = lock(mif, project, "mill", 'echo "setting: <$(cat .mill-remote-cache-location || echo absent)>"', "--", "mill", "compile")
    assert "setting: <>" in said and not (project / ".mill-remote-cache-location").exists()


# sbt 1 with the keys of sbt 2.
LIKE_SBT_2 = """
ThisBuild / autoScalaLibrary := false
val platform = settingKey[String]("")
val assembly = taskKey[xsbti.VirtualFileRef]("")
lazy val root = project.in(file(".")).aggregate(app, web).settings(sbtVersion := "2.1.3")
lazy val web = project.settings(platform := "sjs1")
lazy val app = project.settings(
  platform := "jvm",
  Compile / mainClass := Some("Two"),
  assembly / mainClass := Some("Two"),
  assembly := fileConverter.value.toVirtualFile((Compile / packageBin).value.toPath))
"""


@pytest.mark.slow
def test_sbt_2s_platform_and_file_references_are_read(machine, tmp_path):
    keep_sbt_to_central(machine)
    sources = {f"{module}/src/main/java/{name}.java": java(name, f'"{name}"') for module in ("app", "web") for name in ("One", "Two")}
    project = repository(sbt_project(tmp_path / "hello", LIKE_SBT_2), sources)
    machine.sh("mif init", project)
    modules = json.loads((project / "mif.json").read_text())["modules"]
    assert "package" in modules["app"] and "package" not in modules["web"]
    write(project, {"mif.toml": 'name = "hello"\ndefault = "app"\njdk = 17\n[packages.app]\npackager = "assembly"\n'})
    machine.sh("git add .; nix build", project)
    assert output(machine, project) == "Two\n" and (project / "result/share/java/hello.jar").is_file()
