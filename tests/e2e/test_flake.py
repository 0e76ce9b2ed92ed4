"""The flake, default.nix and the ways to install mif, with the test package set as nixpkgs."""

import json
import os
import shutil
import subprocess

import pytest
from support import ROOT, TARGET, central, write
from support.machine import Machine
from support.nix import PACKAGES, literal
from support.projects import DOWNLOAD, example
from support.repository import sri

SYSTEMS = ["aarch64-darwin", "aarch64-linux", "x86_64-darwin", "x86_64-linux"]


def flakes(nix, *arguments, **options):
    override = ["--override-input", "nixpkgs", f"path:{ROOT}/tests/pkgs", "--no-write-lock-file"]
    env = {"NIX_CONFIG": nix.variables["NIX_CONFIG"] + "\nexperimental-features = nix-command flakes\nflake-registry ="}
    return nix.run("nix", *arguments, *override, env=env, **options).stdout


def test_every_output_evaluates_for_every_system(nix, checkout):
    for output in ("packages", "checks", "devShells"):
        paths = "builtins.mapAttrs (_: builtins.mapAttrs (_: package: package.drvPath))"
        found = json.loads(flakes(nix, "eval", "--json", f"{checkout}#{output}", "--apply", paths))
        assert list(found) == SYSTEMS and all(found.values())
    overlays = json.loads(flakes(nix, "eval", "--json", f"{checkout}#overlays", "--apply", "builtins.attrNames"))
    assert overlays == ["default", "mill-ivy-fetcher-overlay", "mill-overlay"]
    for system in SYSTEMS:
        assert flakes(nix, "eval", "--raw", f"{checkout}#apps.{system}.default.program").endswith("/bin/mif")
        assert "Nix" in flakes(nix, "eval", "--raw", f"{checkout}#apps.{system}.default.meta.description")
        assert flakes(nix, "eval", "--raw", f"{checkout}#formatter.{system}.name") == "nixfmt-tree"
    assert flakes(nix, "eval", f"{checkout}#templates.default.path").strip().endswith("/templates/application")


def test_the_package_has_completions_and_man_pages(nix):
    result = nix.build(f"(import {literal(ROOT)} {{ nixpkgs = {literal(PACKAGES)}; }}).mill-ivy-fetcher")
    installed = {path.name for path in result.rglob("*")}
    assert {"mif", "mif.bash", "mif.fish"} <= installed
    assert any(name.startswith("mif-run.1") for name in installed)


def test_the_package_brings_a_jdk_and_mirrors_behind_the_users_own(checkout, nix, tmp_path):
    machine = Machine(tmp_path / "machine", nix)
    machine.install_mif(checkout)
    report = 'echo "java=$(command -v java) repositories=$MIF_LAUNCHER_REPOSITORIES"'
    project = write(tmp_path / "project", {"report.sh": f"{report}; {DOWNLOAD}"})
    command = "mif run --force --no-store -- sh report.sh"
    assert f"java={nix.evaluate('toString jdk')}/bin/java repositories={central.address()}/\n" in machine.sh(command, project)
    machine.script("java", "")
    said = machine.sh(f"NIX_MIRRORS_maven=https://repo.example {command}", project)
    assert f"java={machine.programs}/java repositories=https://repo.example\n" in said


@pytest.mark.slow
@pytest.mark.parametrize("source", ["package", "git"])
def test_an_installed_mif_locks_a_project(source, checkout, warm_mif, tmp_path):
    # The copy has the dependencies compiled.
    target = tmp_path / "target"
    for name in (".fingerprint", "build", "deps"):
        shutil.copytree(TARGET / "debug" / name, target / "debug" / name, ignore=shutil.ignore_patterns("mif-*", "libmif-*"))
    env = os.environ | {"CARGO_TARGET_DIR": str(target)}
    if source == "package":
        subprocess.run(["cargo", "package", "--no-verify", "--locked"], cwd=checkout, env=env, check=True)
        shutil.unpack_archive(next((target / "package").glob("mif-*.crate")), tmp_path, "gztar")
        where = ["--path", next(tmp_path.glob("mif-*"))]
        env["MIF_FLAKE"] = "github:example/mif"
    else:
        where = ["--git", f"file://{checkout}"]
    subprocess.run(["cargo", "install", "--locked", "--debug", "--root", tmp_path, *where], env=env, check=True)
    project = example("yaml", tmp_path)
    subprocess.run([tmp_path / "bin/mif", "init", "--no-store"], cwd=project, env=warm_mif.env, check=True)
    flake = (project / "flake.nix").read_text()
    if source == "package":
        assert 'mif.url = "github:example/mif";' in flake and not (project / "nix").exists()
    else:
        # mif has learnt where cargo fetched it from, and that is no public address.
        assert f"\tfile://{checkout}".encode() in (tmp_path / "bin/mif").read_bytes()
        assert "mif.url" not in flake and (project / "nix/mif/util/lines.nix").is_file()
    assert "com.google.auto.value:auto-value 1.11.0\n" in warm_mif("list", "-p", project).stdout


def test_bump_adds_stable_mills_with_the_hash_of_their_download(checkout, serve, tmp_path):
    copy, repository = shutil.copytree(checkout, tmp_path / "copy"), serve()
    versions = "".join(f"<version>{version}</version>" for version in ("0.12.6", "1.1.0", "9.0.0-RC1", "9.0.0", "9.0.1"))
    repository.put("com/lihaoyi/mill-dist/maven-metadata.xml", versions.encode())
    repository.put("com/lihaoyi/mill-dist/9.0.0/mill-dist-9.0.0.exe", b"launcher")
    subprocess.run([copy / "bump.sh", "mill"], env=os.environ | {"MILL_REPOSITORY": repository.url}, check=True)

    before, after = (json.loads((root / "nix/mill-versions.json").read_text()) for root in (checkout, copy))
    assert after == before | {"9.0.0": {"extension": "exe", "hash": sri(b"launcher")}}
    assert subprocess.run([copy / "bump.sh", "nosuch"], capture_output=True, check=False).returncode == 2
