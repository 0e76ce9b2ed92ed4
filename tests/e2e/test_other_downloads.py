"""The recipes of docs/other-downloads.md, with real cargo and npm in the sandbox."""

import os
import re
import shutil
import subprocess

import pytest
from support import ROOT, central, store_copies, toolchains, write
from support.nix import literal

pytestmark = pytest.mark.slow


def block(heading, language):
    section = (ROOT / "docs/other-downloads.md").read_text().split(f"\n## {heading}")[1]
    return re.search(f"```{language}\n(.*?)```", section, re.DOTALL)[1]


def locked(name, locker, folder):
    project = shutil.copytree(ROOT / "tests/e2e/builds" / name, folder / name)
    assert "warning" not in locker("run", "-p", project).stderr
    return project


def recipe(project, text):
    """A file in the project, since the recipe's paths are relative."""
    write(project, {"recipe.nix": f"pkgs: with pkgs // pkgs.toolchains or {{ }}; {text}"})
    return f"(import {literal(project / 'recipe.nix')} pkgs)"


def test_a_jni_library_is_built_with_cargo(locker, nix, tmp_path):
    toolchains.install(nix.root, "rust")
    project = locked("rust-jni", locker, tmp_path)
    # cargo knows this machine's registry, and Nix finds a file in the store by its name and hash.
    subprocess.run(["cargo", "fetch"], cwd=project / "app/native", check=True)
    cargo_home = os.path.expanduser(os.environ.get("CARGO_HOME", "~/.cargo"))
    for crate in ("jni-sys-0.3.0", "libc-0.2.169"):
        found = store_copies.output("find", f"{cargo_home}/registry/cache", "-name", f"{crate}.crate").splitlines()
        nix.run("nix-store", "--add-fixed", "sha256", shutil.copy(found[0], tmp_path / f"crate-{crate}.tar.gz"))

    application = recipe(project, block("A Rust library", "nix"))
    assert nix.script("app", application) == "Rust says 42\n"


def test_a_typescript_module_is_bundled_with_npm(locker, nix, tmp_path):
    toolchains.install(nix.root, "nodejs")
    project = locked("typescript", locker, tmp_path)
    write(project, {".mill-jvm-version": "system"})
    commands = f'mill() {{ sh {central.mill()} -i "$@"; }}\n{block("A TypeScript module", "sh")}'
    # npm keeps this machine's settings, and Mill gets a cache of its own.
    env = locker.env | {"HOME": os.environ["HOME"], "COURSIER_CACHE": str(tmp_path / "coursier")}
    subprocess.run(["sh", "-ec", commands], cwd=project, env=env, check=True)
    shutil.rmtree(project / "out")
    (project / ".mill-jvm-version").unlink()

    application = recipe(project, block("A TypeScript module", "nix"))
    assert nix.script("app > web.js; node web.js", f"{application} (pkgs.toolchains or pkgs).nodejs") == "TypeScript says 1 2 3\n"

    build = project / "build.mill"
    build.write_text(build.read_text().replace("immutable@4.3.7", "immutable@4.3.6"))
    log = nix.failure(application)
    assert "ENOTCACHED" in log and "/immutable" in log
