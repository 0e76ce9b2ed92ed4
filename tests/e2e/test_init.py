"""`mif init`, from a project to a flake that a machine without mif builds."""

import json
import platform
import re
import shutil
import zipfile

import pytest
from support import MILL, ROOT, UNSTAGED, git, released_source, snapshot, write
from support.flakes import mill_build, output, repository
from support.machine import Machine
from support.nix import literal
from support.projects import MAIN, example, yaml_project
from support.repository import sri

FAILING_TEST = 'public class BrokenTest { @org.junit.Test public void fails() { throw new Error("the test " + "has run"); } }'
JUNIT = 'libraryDependencies += "com.github.sbt" % "junit-interface" % "0.13.3" % Test\n'


@pytest.mark.slow
def test_a_clone_builds_on_a_machine_that_never_had_mif(checkout, tmp_path):
    author = Machine(tmp_path / "author")
    author.install_mif(checkout)
    project = example("sbt", author.home).rename(author.home / "app")
    # These are common, and would hide parts of the library from git.
    write(project, {".gitignore": "lib/\n*.json\n*.txt\nout/\ntarget/\nresult\n", "test.sbt": JUNIT})
    said = author.sh("command -v java || command -v mvn && exit 1; git init -q; git add .; mif init", project)
    add = "git add --force flake.nix lock.nix mif.json mif.toml nix/mif"
    assert f"hint: next, run `{add}` and `nix build`" in said
    author.sh(f"{add}; git commit -qm flake", project)

    other = Machine(tmp_path / "other")
    other.sh(f"git clone -q {project} clone", other.home)
    shutil.rmtree(tmp_path / "author")
    clone = other.home / "clone"
    other.sh("command -v mif || command -v java && exit 1; nix build; nix flake check", clone)
    for command in ("nix run", "nix develop --command sbt run"):
        assert '{"tool":"sbt"}' in other.sh(command, clone)
    write(clone, {"src/test/java/BrokenTest.java": FAILING_TEST})
    assert "the test has run" in other.sh("git add .; ! nix flake check -L", clone)


@pytest.mark.slow
def test_the_template_of_0_5_0_locks_as_it_stands_and_builds(machine, locked_example, tmp_path):
    files = {"app/package.mill.yaml": "extends: JavaModule\n", "app/src/Main.java": MAIN, "app/resources/word.txt": "built\n"}
    project = write(tmp_path / "project", files | {"build.mill.yaml": f"mill-version: {MILL}\n"})
    # Version 0.5.0's `mif init` wrote the same text as its template has.
    shutil.copy(released_source(tmp_path / "released", UNSTAGED) / "templates/application/flake.nix", project)
    machine.sh("nix flake lock", project)
    assert (project / "flake.lock").is_file()
    # The example's lock has Mill and its workers, and the store has that lock's files.
    shutil.copy(locked_example("hello") / "lock.nix", project)
    assert "warning" not in machine.sh("mif init --update", project)
    assert machine.sh("nix run . -- word", project).endswith("built\n")


def test_a_build_in_a_subfolder_takes_the_library_from_a_flake(checkout, machine, tmp_path):
    top = write(tmp_path / "top", {"common/word.txt": "shared\n"})
    project = yaml_project(top / "tools/my.app", [], resources=["../../common"])
    git(top, "init", "-q")
    git(top, "add", ".")
    said = machine.sh(f"mif init -p tools/my.app --mif-flake git+file://{checkout}", top)
    assert "The package is the root module, whose main class is Main" in said and "another machine may not have" in said
    assert "`cd tools/my.app`, `git add flake.nix lock.nix mif.json mif.toml` and `nix build`" in said
    assert not (project / "nix").exists()
    assert machine.sh("git add .; nix run . -- word", project).endswith("shared\n")
    assert "nix/mif" not in machine.sh("mif check; mif run", project) and not (project / "nix").exists()


OWN_FLAKE = """{
  inputs.nixpkgs.url = "github:NixOS/nixpkgs";
  outputs = { self, nixpkgs }: let system = "x86_64-linux"; own = LINES; in { packages.${system} = own.packages; mine = 1; };
}"""


@pytest.mark.parametrize("name", [pytest.param("flake.nix", marks=pytest.mark.long), pytest.param("default.nix", marks=pytest.mark.slow)])
def test_a_projects_own_nix_file_stays_and_the_printed_lines_work(name, machine, plain, tmp_path):
    text = OWN_FLAKE.replace("x86_64", platform.machine()) if name == "flake.nix" else "LINES"
    project = repository(shutil.copytree(plain, tmp_path / "own"), {name: text, "resources/word.txt": "own\n"})
    said = machine.sh("mif init", project)
    assert (project / name).read_text() == text and (project / "flake.nix").exists() == (name == "flake.nix")
    write(project, {name: text.replace("LINES", re.search(r"(?ms)^  let$.*?^  in\n.*?$", said)[0])})
    if name == "flake.nix":
        machine.sh("git add .; nix build", project)
    else:
        (machine.programs / "nix-build").symlink_to(shutil.which("nix-build"))
        machine.sh(f"nix-build -I nixpkgs={tmp_path}/machine/nixpkgs", project)
    assert output(machine, project, "word") == "own\n" and "is up to date" in machine.sh("mif check", project)


@pytest.mark.slow
def test_a_mill_library_in_a_subfolder(machine, tmp_path):
    modules = "object util extends JavaModule { object test extends JavaTests with TestModule.Junit4 }\nobject core extends JavaModule\n"
    decoy = "class Broken {} // has no `static void main(`"
    sources = {"core/src/Broken.java": decoy, "util/src/Util.java": "class Util {}", "util/test/src/Main.java": MAIN}
    project = write(tmp_path / "top/shapes", mill_build(MILL, modules) | sources)
    assert "The package is a library" in machine.sh("git init -q ..; mif init; git add .; nix build", project)
    built = {path.name: zipfile.ZipFile(path).namelist() for path in (project / "result/share/java").iterdir()}
    assert sorted(built) == ["shapes-core.jar", "shapes-util.jar"] and "Broken.class" in built["shapes-core.jar"]
    write(project, {"util/test/src/BrokenTest.java": FAILING_TEST})
    assert "the test has run" in machine.sh("git add .; ! nix flake check -L", project)


@pytest.mark.parametrize(
    ("files", "flags", "cause"),
    [
        ({"flake.nix": "mine", "mif.json": '{"format": 1, "modules": {}}'}, [], "flake.nix exists already"),
        ({"mif.toml": "mine"}, [], "cannot read mif.toml"),
        ({"mif.toml": "name = 'a'"}, ["-o", "other.nix"], "mif.toml names another lock"),
        ({"lock.nix": "mine"}, [], "lock.nix exists and is not a lock"),
        ({"nix/mif/overlay.nix": "mine"}, [], "would be lost:\n  nix/mif/overlay.nix"),
        ({"nix/mif/overlay.nix": "mine"}, ["--update"], "would be lost:\n  nix/mif/overlay.nix"),
        ({"mif.json": "mine"}, [], "mif.json exists, and mif has not written it"),
        ({}, ["-o", "../lock.nix"], "a flake cannot read ../lock.nix"),
        ({"nix": "mine"}, [], "cannot create nix"),
        ({}, ["--mif-flake", "git+https://bob:hunter22@repo.example/mif"], "--mif-flake holds a login"),
        ({}, ["--mif-flake", "git+https://hunter22@repo.example/mif"], "--mif-flake holds a login"),
        ({}, ["--mif-flake", "https://repo.example/mif.tar.gz?private_token=hunter22"], "--mif-flake holds a login"),
        ({}, ["--mif-flake", " "], "--mif-flake is empty"),
    ],
)
def test_what_is_refused_is_refused_before_the_build_runs(files, flags, cause, mif, tmp_path):
    project = write(tmp_path / "project", files | {"build.mill": ""})
    before = snapshot(project)
    said = mif("init", *flags, cwd=project, status=2).stderr
    assert cause in said and "hunter22" not in said and snapshot(project) == before


def test_the_copy_has_the_whole_library_and_an_update_restores_it(mif, tmp_path):
    project = write(tmp_path / "project", {"flake.nix": "{ }"})
    assert "flake.nix does not use this copy yet" in mif("init", "--update", cwd=project).stderr
    copy = project / "nix/mif"
    for name in set(git(ROOT / "nix", "ls-files").split()) - {"package/package.nix", "package/mif.sh", "update-mill-versions.py"}:
        assert (copy / name).read_bytes() == (ROOT / "nix" / name).read_bytes()
    assert "nix/mif is up to date" in mif("init", "--update", cwd=project).stderr

    expected = snapshot(write(copy, {"mine.nix": "mine", "overlay.nix": "edited"}))
    shutil.rmtree(copy / "lock")
    assert "Kept your changes to:\n  overlay.nix" in mif("init", "--update", cwd=project).stderr
    assert snapshot(copy) == expected


@pytest.mark.parametrize(("build", "own", "other"), [("build.mill", "mill", "sbt"), ("build.sbt", "sbt", "mill")])
def test_a_copy_has_only_the_projects_tool_until_it_is_asked_for_more(build, own, other, mif, nix, tmp_path):
    project = write(tmp_path / "project", {build: ""})
    mif("init", "--update", cwd=project)
    copy = project / "nix/mif"
    assert (copy / own).is_dir() and not list(copy.glob(f"{other}*")) and not (copy / "package").exists()
    builder = f"(import {literal(copy / 'overlay.nix')} pkgs pkgs).build{other.title()}Application"
    assert f"Run: mkdir nix/mif/{other}; mif init --update" in nix.failure(builder)
    (copy / other).mkdir()
    mif("init", "--update", cwd=project)
    assert nix.evaluate(f"{builder} ? override")


def test_an_update_moves_a_copy_that_is_sorted_by_language(mif, tmp_path):
    project, fresh = write(tmp_path / "project", {"build.mill": ""}), write(tmp_path / "fresh", {"flake.nix": ""})
    copy = shutil.copytree(released_source(tmp_path / "released", UNSTAGED) / "nix", project / "nix/mif")
    hashes = {name: sri(content) for name, content in snapshot(copy).items() if content}
    write(copy, {"manifest.json": json.dumps({"mif": "0.5.0", "files": hashes})})
    for folder in (project, fresh):
        mif("init", "--update", cwd=folder)
    assert snapshot(copy) == snapshot(fresh / "nix/mif") and (copy / "sbt").is_dir()
