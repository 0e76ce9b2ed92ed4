"""The flake, default.nix, `mif init` and the ways to install mif, with the test package set as nixpkgs."""

import json
import os
import shutil
import subprocess

import pytest
from support import MILL, ROOT, TARGET, git, write
from support.nix import PACKAGES, literal
from support.projects import MAIN, example, yaml_project
from support.repository import sri

SYSTEMS = ["aarch64-darwin", "aarch64-linux", "x86_64-darwin", "x86_64-linux"]


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """The work tree as it is now, committed."""
    folder = tmp_path_factory.mktemp("checkout")
    for name in git(ROOT, "ls-files", "--cached", "--others", "--exclude-standard").splitlines():
        if (ROOT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    git(folder, "init", "-q")
    git(folder, "add", ".")
    git(folder, "commit", "-qm", "snapshot")
    return folder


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


@pytest.mark.parametrize("source", [pytest.param("init", marks=pytest.mark.slow), "template"])
def test_a_new_flake_builds_the_project(source, checkout, locked_example, locker, nix, tmp_path):
    if source == "init":
        project, name = yaml_project(tmp_path / "my app", []), "my-app"
        write(project, {"resources/word.txt": "built\n"})
        locker("init", "-p", project, "--mif-flake", f"git+file://{checkout}")
    else:
        template = (ROOT / "templates/application/flake.nix").read_text().replace("flake:mif", f"git+file://{checkout}")
        files = {"app/package.mill.yaml": "extends: JavaModule\n", "app/src/Main.java": MAIN, "app/resources/word.txt": "built\n"}
        project, name = write(tmp_path / "my app", files | {"flake.nix": template, "build.mill.yaml": f"mill-version: {MILL}\n"}), "app"
    # The example's lock has Mill and its workers, and the store has that lock's files.
    shutil.copy(locked_example("hello") / "lock.nix", project)
    project = project.rename(tmp_path / "project")

    (built,) = json.loads(flakes(nix, "build", "--json", "--no-link", f"path:{project}"))
    result = nix.on_disk(built["outputs"]["out"])
    assert (result / "bin" / name).is_file()
    assert subprocess.check_output(["java", "-jar", result / f"share/java/{name}.jar", "word"], text=True) == "built\n"


@pytest.mark.slow
@pytest.mark.parametrize("source", ["package", "git"])
def test_an_installed_mif_locks_a_project(source, checkout, warm_mif, tmp_path):
    env = os.environ | {"CARGO_TARGET_DIR": str(TARGET / "e2e/install")}
    if source == "package":
        subprocess.run(["cargo", "package", "--no-verify", "--locked"], cwd=checkout, env=env, check=True)
        shutil.unpack_archive(next((TARGET / "e2e/install/package").glob("mif-*.crate")), tmp_path, "gztar")
        where = ["--path", next(tmp_path.glob("mif-*"))]
    else:
        where = ["--git", f"file://{checkout}"]
    subprocess.run(["cargo", "install", "--locked", "--debug", "--root", tmp_path, *where], env=env, check=True)
    project = example("yaml", tmp_path)
    subprocess.run([tmp_path / "bin/mif", "run", "--no-store"], cwd=project, env=warm_mif.env, check=True)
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
