"""Versions of Mill and sbt that no repository of the tests serves. A script reports how each is started."""

import pytest
from support import write
from support.projects import DOWNLOAD, sbt_project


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
