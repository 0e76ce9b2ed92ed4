"""What the users of mill-ivy-fetcher's commits after 54fbe54 type and name."""

import re
import shlex

from support import ROOT, write
from support.nix import PACKAGES, literal
from support.projects import DOWNLOAD, yaml_project


def advised(mif, *arguments):
    return re.search(r"hint: .* with `(.*)`", mif(*arguments, status=2).stderr)[1]


def test_archive_names_a_command_that_writes_a_lock_for_the_same_builder(mif, nix):
    write(mif.home, {"my app/get.sh": DOWNLOAD})
    command = advised(mif, "archive", "-p", "my app", "--lock", "deps.json", "--fresh", "--sandbox", "none", "--", "sh", "get.sh")
    assert command == "mif run -p 'my app' -o deps.nix --forget -- sh get.sh"
    mif(*shlex.split(command)[1:])
    assert list(mif.files(mif.home / "deps.nix")) == ["https://repo.example/x.txt"]
    assert nix.evaluate(f"(mkMavenRepository {{ lockFile = {literal(mif.home / 'deps.nix')}; }}) ? drvPath")


def test_the_relays_flags_become_variables(mif):
    yaml_project(mif.home / "app", [])
    command = advised(mif, "archive", "-p", "app", "--", "mill", "--no-daemon", "__.prepareOffline")
    assert command == "mif run -p app --append -- mill --no-daemon __.prepareOffline"
    planned = mif("run", "--dry-run", *shlex.split(command)[2:])
    assert "mill --no-daemon __.prepareOffline" in planned.stdout + planned.stderr
    assert advised(mif, "relay", "-p", "8082", "-u", "https://repo.example/m", "--proxy", "http://proxy.example:1") == (
        "COURSIER_REPOSITORIES=https://repo.example/m http_proxy=http://proxy.example:1 https_proxy=http://proxy.example:1 "
        "mif fetch --cache .mif/repository"
    )


def test_the_flake_has_their_names(nix):
    names = f"""let
        nixpkgs = {{ outPath = {literal(PACKAGES)}; inherit lib; }};
        self = (import {literal(ROOT / "flake.nix")}).outputs {{ inherit self nixpkgs; }};
        theirs = import {literal(PACKAGES)} {{ overlays = [ self.overlays.default ]; }};
        packages = self.packages.${{builtins.currentSystem}};
      in [ (theirs.addDeterminismHook == theirs.add-determinism-hook) (theirs.millVersions ? mill_1_1_2) (packages.mif == packages.default) ]"""
    assert nix.evaluate(names) == [True] * 3
