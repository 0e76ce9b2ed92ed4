"""What becomes of a task's odd results. A script stands in for Mill, and test_tasks.py has the real tools."""

import json

import pytest
from support import snapshot, write
from support.nix import literal, scripted_mill, source
from test_project import Project

FOLDER = "ref:v0:0123abcd:/build/demo/out/a.dest"


@pytest.fixture
def project(nix, tmp_path):
    lock = write(tmp_path, {"lock.nix": "{ fetchurl }: { mif.format = 1; }"}) / "lock.nix"
    return Project(nix, tmp_path / "demo", lock)


def task(project, steps, value=None, keys=""):
    project.choose(f'stages = 0\n[packages.made]\ntask = "app.make"\n{keys}')
    write(project.folder, {"steps.sh": f"mkdir -p out/a.dest; {steps}; cat answer", "answer": json.dumps({"app.make": value})})


def files(project, attribute="packages.made", arguments=""):
    return snapshot(project.nix.build(project.body(attribute, arguments)))


def test_a_folder_keeps_its_bytes_and_its_layout_and_loses_its_links(project):
    task(project, "cd out/a.dest; mkdir doc; printf '#!/usr/bin/env bash' >doc/run; chmod +x doc/run; ln -s /build/demo/LICENSE terms; cd ../..", FOLDER)
    assert files(project, arguments='overrides.postInstall = "false";') == {"doc": False, "doc/run": b"#!/usr/bin/env bash", "terms": b"free"}


def test_arguments_stay_text_and_nix_overrides_them_on_the_same_stages(project):
    task(project, """printf '%s|' "$@" >out/a.dest/words""", f"{FOLDER}/words", 'args = ["$(a) \'b"]')
    assert files(project) == {"words": b"-i|showNamed|app.make|$(a) 'b|"}
    other = 'packages.made.override { args = [ 8 true "" ]; }'
    assert files(project, other) == {"words": b"-i|showNamed|app.make|8|true||"}
    project.choose('default = "app"\n[packages.made]\ntask = "app.make"')
    shared = project.stages()
    made = project.nix.evaluate(f"({project.body(other)}).drvPath")
    assert set(shared.values()) <= set(project.nix.run("nix-store", "-qR", made).stdout.split())


@pytest.mark.parametrize(("selector", "follows"), [("app.make", False), ("make", False), ("app.test.make", True), ("__.make", True)])
def test_only_a_task_of_the_tests_follows_an_edit_to_them(selector, follows, project):
    project.choose(f'[packages.made]\ntask = "{selector}"')
    before = project.path("packages.made")
    write(project.folder, {"app/test/src/Code.java": "edited"})
    assert (project.path("packages.made") != before) == follows


@pytest.mark.parametrize(
    ("steps", "value", "keys", "cause"),
    [
        ("true", "module Gcd();", "", "has returned no file with contents"),
        ("touch out/a.dest/empty", FOLDER, "", "has returned no file with contents"),
        ("ln -s nowhere out/a.dest/link", FOLDER, "", "cannot copy /build/demo/out/a.dest/link"),
        ("mkdir out/b; echo >out/b/a.dest", [FOLDER, "/build/demo/out/b/a.dest"], "", "several paths that end in `a.dest`"),
        ("true", None, 'path = "generated"', "has written nothing to generated"),
        ("true", None, 'path = "docs"', "has written nothing to docs"),
    ],
)
def test_a_result_that_is_not_whole_fails(steps, value, keys, cause, project):
    task(project, steps, value, keys)
    assert cause in project.ending("packages.made")


def test_a_path_that_git_tracks_is_kept_once_the_task_writes_there(project):
    task(project, "echo new >docs/a.md", keys='path = "docs"')
    assert files(project) == {"a.md": b"new\n", "b.md": b"b"}


def test_many_failed_tests_fit_into_the_lines_that_nix_shows(project):
    cases = "".join(f'<testcase classname="Suite" name="t{number}"><{"error" if number else "skipped"}/></testcase>' for number in range(8))
    steps = "install -D report.xml out/app/test/testCached.dest/test-report.xml; exit 1"
    project.choose("stages = 0")
    write(project.folder, {"report.xml": f"<testsuites><testsuite>{cases}</testsuite></testsuites>", "steps.sh": steps})
    names = "Suite: t1\nSuite: t2\nSuite: t3\nSuite: t4\nSuite: t5; Suite: t6; Suite: t7\n"
    assert project.ending("checks.default").endswith(f"mif: 7 tests have failed:\n{names}")


def test_locked_jars_without_a_jar_fail(project):
    builder = f"buildLockedJars.override {{ chooseTool = _: {scripted_mill('mkdir out')}; }}"
    arguments = f'pname = "a"; version = "1"; src = {source(project.folder)}; lockFile = {literal(project.folder / "lock.nix")}; command = "mill a.compile";'
    assert "has made no jar" in project.nix.last_lines(f"{builder} {{ {arguments} }}")
    assert snapshot(project.nix.build(f'{builder} {{ {arguments} postInstall = "cp LICENSE $out"; }}'))["LICENSE"] == b"free"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("add package app --task app.jar", "`app` is the package of a module"),
        ("add package library --task app.jar", "mif uses that name itself"),
        ("add package made --run nosuch", "`nosuch` is none of the modules' packages:\n  app\n"),
        ("add package made --run app --path ../up", "`../up` is no path below"),
        ("add package made --task app.jar --stdout file", "cannot be used with"),
        ("add check a.b --task app.lint", "only letters, digits and dashes"),
        ("add check push --task app.push -- https://me:secret@repo.example", "holds a password"),
        ("remove package app", "adds no package `app`\nhint: it has these:\n  made\n"),
        ("remove package made", "is the default package"),
        ("remove check default", "adds no check `default`"),
        ("remove file README.md", "adds no file `README.md`"),
        ("remove git", "does not add git"),
    ],
)
def test_a_wrong_wish_changes_nothing(command, cause, project, mif):
    project.record(inputs="", choices={"name": "demo"})
    project.choose('default = "made"\n[packages.made]\nrun = "app"')
    before = snapshot(project.folder)
    assert cause in mif(*command.split(), cwd=project.folder, status=2).stderr and snapshot(project.folder) == before
