"""Follows docs/recipes.md. Only nixpkgs' own functions, which the package set lacks, have stand-ins."""

import json
import re
import shlex

import pytest
from support import ROOT, snapshot, write
from support.flakes import repository
from support.installed import run_installed
from support.machine import PACKAGES
from support.nix import literal, source
from support.projects import yaml_project

BLOCKS = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/recipes.md").read_text(), re.DOTALL)
FILES = {text.split("\n")[0].removeprefix("# "): text for kind, text in BLOCKS if kind != "sh"}
CLONING, PUBLISHED = (text for kind, text in BLOCKS if kind == "sh")


@pytest.mark.slow
def test_a_published_program_and_its_image(machine, tmp_path):
    project = write(tmp_path / "h2", {name: FILES[name] for name in ("build.mill.yaml", "image.nix")})
    assert "\n42\n" in machine.sh(PUBLISHED, project)

    arguments = f"inherit program; lib = import {literal(PACKAGES / 'lib.nix')}; dockerTools.buildLayeredImage = it: it;"
    ask = shlex.quote(f"program: (import ./image.nix {{ {arguments} }}).config.Entrypoint")
    (entry,) = json.loads(machine.sh(f"nix eval --impure --json .#default --apply {ask} 2>/dev/null", project))
    assert "\n42\n" in run_installed(machine.nix, machine.nix.on_disk(entry), "-url", "jdbc:h2:mem:", "-sql", "select 6 * 7").stdout


@pytest.mark.slow
def test_a_package_of_someone_elses_repository(machine, tmp_path):
    upstream = repository(yaml_project(tmp_path / "upstream", []), {"resources/greeting.txt": "hello\n"}, tag="v1.0.0")
    folder = write(tmp_path / "packages", {"package.nix": FILES["package.nix"]})
    machine.sh(CLONING.replace("https://repo.example/owner/hello.git", str(upstream)), folder)
    assert machine.sh("git status --porcelain --ignored", folder / "checkout") == ""

    released = write(tmp_path / "released", {name: text for name, text in snapshot(upstream).items() if text and not name.startswith(".git")})
    fetch = f'{{ rev, ... }}: assert rev == "v1.0.0"; {source(released)}'
    result = machine.nix.build(f"callPackage {literal(folder / 'package.nix')} {{ fetchgit = {fetch}; }}")
    assert run_installed(machine.nix, result / "bin/hello", "greeting").stdout == "hello\n"
