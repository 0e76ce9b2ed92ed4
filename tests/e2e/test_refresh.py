"""Beside a mif.toml, `mif run` is the one command after any change, and `mif check` says when it is due."""

import json
import re
import shutil

import pytest
from support import MILL, ROOT, git, snapshot, write
from support.flakes import edit, java, mill_build, repository
from support.shared import once

FAILING_TEST = 'public class BrokenTest { @org.junit.Test public void fails() { throw new Error("the test " + "has run"); } }'
VERSION = 'new String(Main.class.getResourceAsStream("/version").readAllBytes()) + " " + Runtime.version().feature()'
MILL_APP = """
object app extends JavaModule {
  def resources = Task {
    os.write(Task.dest / "version", mill.util.VcsVersion.vcsState().format())
    Seq(PathRef(Task.dest))
  }
  // more
}
"""
SBT_APP = """
ThisBuild / autoScalaLibrary := false
ThisBuild / libraryDependencies += "com.github.sbt" % "junit-interface" % "0.13.3" % Test
lazy val app = project.settings(Compile / resourceGenerators += Def.task {
  IO.write((Compile / resourceManaged).value / "version", version.value)
  Seq((Compile / resourceManaged).value / "version")
})
"""
SBT = {"project/build.properties": "sbt.version=1.12.11\n", "project/plugins.sbt": 'addSbtPlugin("com.github.sbt" % "sbt-dynver" % "5.1.1")\n'}


def own_files(project):
    return {name: content for name, content in snapshot(project).items() if re.match(r"nix/|mif\.|lock\.nix|flake\.nix", name)}


@pytest.mark.slow
@pytest.mark.parametrize("tool", ["mill", "sbt"])
def test_a_second_week_needs_only_mif_run(tool, machine, tmp_path):
    is_mill = tool == "mill"
    files = mill_build(MILL, MILL_APP) if is_mill else SBT | {"build.sbt": SBT_APP}
    sources, tests = ("src", "test/src") if is_mill else ("src/main/java", "src/test/java")
    project = repository(tmp_path / "week", files | {f"app/{sources}/Main.java": java("Main", VERSION)}, tag="v0.1.0")
    build = project / f"build.{tool}"

    def refresh(cause, flags=""):
        assert cause in machine.sh("! mif check", project)
        return machine.sh(f"mif run {flags}; git add -A; git commit -qm next; mif check", project)

    def printed(package=""):
        return machine.sh(f"nix run .#{package}", project).splitlines()[-1]

    machine.sh("mif init; git add -A; nix flake lock; git commit -qam flake; mif check", project)
    assert (project / "flake.nix").read_bytes() == (ROOT / "templates/application/flake.nix").read_bytes()

    # A module, a second program that needs it, and a first test. One source is not finished.
    more = "object core extends JavaModule\nobject admin extends JavaModule { def moduleDeps = Seq(core) }\n"
    build.write_text(build.read_text() + (more if is_mill else "lazy val core = project\nlazy val admin = project.dependsOn(core)\n"))
    if is_mill:
        edit(build, "// more", "object test extends JavaTests with TestModule.Junit4")
    write(project, {f"core/{sources}/Word.java": "public class {", f"admin/{sources}/Admin.java": java("Admin", "Word.text")})
    refresh(f"build.{tool} changed")
    write(project, {f"core/{sources}/Word.java": 'public class Word { public static String text = "admin"; }', f"app/{tests}/BrokenTest.java": FAILING_TEST})
    assert f"app/{tests} is a new folder of sources" in machine.sh("! mif check", project)

    git(project, "mv", "app", "server")
    edit(build, " app ", " server ")
    write(project, {".java-version": "25\n"})
    assert "mif run" in machine.sh("git add -A; ! nix build", project)
    assert f"the JDK has changed from {21 if is_mill else 17} to 25" in machine.sh("! mif check", project)
    assert "`app` is gone and `server` is new" in refresh(f"app/{sources} has no sources any more", "--tag v0.2.0")
    machine.sh("git tag v0.2.0; mif check", project)
    assert printed() == "0.2.0 25"
    assert printed("admin") == "admin" and "the test has run" in machine.sh("! nix flake check -L", project)
    # test_real_builds.py builds commits after their tags.
    machine.sh("git commit -qm later --allow-empty; mif check", project)
    assert (project / "flake.nix").read_bytes() == (ROOT / "templates/application/flake.nix").read_bytes()


@pytest.fixture
def project(shared, locker, tmp_path):
    """A copy of a small project as `mif init` leaves it, committed."""

    def fill(folder):
        files = {"build.mill.yaml": f"mill-version: {MILL}\n", "app/package.mill.yaml": "extends: JavaModule\n", "app/src/Main.java": java("Main", "1")}
        locker("init", cwd=repository(folder / "small", files, tag="v1.0"))
        commit(folder / "small")

    return shutil.copytree(once(shared / "initialised", fill) / "small", tmp_path / "small")


def commit(project):
    git(project, "add", "-A")
    git(project, "commit", "-qm", "next", "--allow-empty")


def facts(project):
    return json.loads((project / "mif.json").read_text())


def mend(mif, project, cause):
    """`check` names the cause, and the command that it advises needs no build."""
    result = mif("check", cwd=project, status=1)
    assert cause in result.stdout and "update it with `mif run`" in result.stderr
    assert "lock.nix is up to date" in mif("run", cwd=project).stderr
    mif("check", cwd=project)


@pytest.mark.slow
def test_branches_that_each_add_a_module_merge_and_every_clone_agrees(project, warm_mif, tmp_path):
    mif = warm_mif
    for name in ("left", "right"):
        git(project, "checkout", "-qb", name, "master" if "master" in git(project, "branch") else "main")
        write(project, {f"{name}/package.mill.yaml": "extends: JavaModule\nmoduleDeps: [app]\n", f"{name}/src/A.java": "does not compile"})
        assert f"{name}/src is a new folder of sources" in mif("check", cwd=project, status=1).stdout
        mif("run", cwd=project)
        commit(project)
    with pytest.raises(Exception, match="merge"):
        git(project, "merge", "left")
    mif("check", cwd=project, status=2 if "<<<<<<<" in (project / "lock.nix").read_text() else 1)
    git(project, "mv", "app", "server")
    for name in ("left", "right"):
        edit(project / name / "package.mill.yaml", "app", "server")
    assert "`app` is gone and `server` is new" in mif("run", cwd=project).stderr
    assert facts(project)["modules"]["left"]["needs"] == ["server"] and list(facts(project)["modules"]) == ["left", "right", "server"]
    assert facts(project)["choices"]["default"] == "server" and 'default = "server"' in (project / "mif.toml").read_text()
    commit(project)

    git(tmp_path, "clone", "-q", "--depth=1", f"file://{project}", "other name")
    clone = tmp_path / "other name"
    mif("check", cwd=clone)
    # Its tag is all that a clone without history cannot know.
    edit(clone / "mif.json", '"inputs": "', '"inputs": "x')
    assert "mif.json is from other build files than the lock" in mif("run", cwd=clone).stderr
    assert own_files(clone) == own_files(project)


def test_a_second_run_changes_nothing_and_another_lock_changes_only_itself(project, mif):
    before = own_files(project)
    mif("run", cwd=project)
    assert own_files(project) == before
    shutil.copy(project / "lock.nix", project / "other.nix")
    edit(project / "mif.toml", "name = ", "headless = true\nname = ")
    mif("run", "-o", "other.nix", cwd=project)
    mif("check", "--lock", "other.nix", cwd=project)
    assert (project / "mif.json").read_bytes() == before["mif.json"]
    mend(mif, project, "mif.toml has changed")
    assert facts(project)["choices"]["headless"]


def test_what_git_would_not_export_is_recorded_if_the_build_uses_it(project, mif):
    attributes = "*.txt export-ignore\napp/resources/db export-ignore\n"
    write(project, dict.fromkeys(["notes.txt", "app/resources/a.txt", "app/resources/db/b.txt", "app/resources/c"], "") | {".gitattributes": attributes})
    mend(mif, project, "`export-ignore`")
    assert facts(project)["unexported"] == ["app/resources/a.txt", "app/resources/db"]


def test_a_release_is_recorded_before_its_tag(project, mif):
    assert facts(project)["tag"] == {"name": "v1.0", "commits": 1}
    git(project, "tag", "v1.1")
    mend(mif, project, "the tag v1.1 is not recorded")
    commit(project)
    for _ in range(2):
        mif("run", "--tag", "v2.0", cwd=project)
        mif("run", cwd=project)
        assert facts(project)["tag"] == {"name": "v2.0", "commits": 4} and "warning" not in mif("check", cwd=project).stderr
        if git(project, "status", "--porcelain"):
            commit(project)
    commit(project)
    assert "forget it with `mif run --tag ''`" in mif("check", cwd=project).stderr
    git(project, "tag", "v2.0")
    mend(mif, project, "the tag v2.0 is recorded for another commit")
    git(project, "tag", "-d", "v2.0")
    mif("run", "--tag", "", cwd=project)
    assert facts(project)["tag"] == {"name": "v1.1", "commits": 2}
    assert "no name of a tag" in mif("run", "--tag", "a..b", cwd=project, status=2).stderr


DAMAGE = {"empty": lambda text: "", "cut short": lambda text: text[: len(text) // 2], "merge": lambda text: f"<<<<<<< a\n{text}=======\n{text}>>>>>>> b\n"}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_named_and_mended(damage, project, mif):
    before = own_files(project)
    for name in ("nix/mif/overlay.nix", "nix/mif/manifest.json"):
        write(project, {name: DAMAGE[damage](before[name].decode())})
        mend(mif, project, f"{name} is empty, cut short or has the markers of a merge")
        assert own_files(project) == before

    write(project, {"mif.json": DAMAGE[damage](before["mif.json"].decode())})
    assert re.search(f"mif.json .*{damage}", mif("check", cwd=project, status=1).stdout)
    assert re.search(f"Locking again, because:\n  mif.json .*{damage}", mif("run", "--dry-run", cwd=project).stderr)
    if damage != "cut short":
        write(project, {"mif.toml": DAMAGE[damage](before["mif.toml"].decode())})
        assert "cannot read mif.toml" in mif("check", cwd=project, status=2).stderr


def test_an_edited_or_newer_library_only_gets_a_warning(project, mif):
    edit(project / "nix/mif/overlay.nix", "final: prev:", "final: prev: # mine")
    for change, warning in [(None, "Kept your changes to:\n  overlay.nix"), ('"mif": "99', "is from mif 99")]:
        if change:
            edit(project / "nix/mif/manifest.json", '"mif": "', change)
        before = own_files(project)
        assert all(warning in mif(command, cwd=project).stderr for command in ("run", "check")) and own_files(project) == before
    edit(project / "mif.json", '"format": 2', '"format": 3')
    assert "mif.json is from a newer mif" in mif("run", cwd=project, status=2).stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_from_windows_say_the_same(encoding, project, mif):
    before = facts(project)
    write(project, {"mif.toml": (project / "mif.toml").read_text().replace("\n", "\r\n").encode(encoding)})
    if encoding == "utf-16":
        mend(mif, project, "Nix cannot read mif.toml")
    mif("check", cwd=project)
    assert facts(project) == before


def test_choices_are_recorded_and_the_comments_stay(project, mif, tmp_path):
    edit(project / "mif.toml", 'name = "small"', 'name = "small" # mine')
    first = facts(project)["choices"]
    write(project, {"MOTTO.md": "", "libs/local/x": ""})
    elsewhere = write(tmp_path / "elsewhere", {"local/x": ""})
    mif("add", "file", "./MOTTO.md", cwd=project)
    mif("add", "program", "gnumake", "stdenv.cc", "-p", project)
    assert "the project has no absent" in mif("add", "file", "absent", cwd=project, status=2).stderr
    assert "no attribute of nixpkgs" in mif("add", "program", "${x}", cwd=project, status=2).stderr
    mif("run", "--local-library", project / "libs", cwd=project)
    recorded = first | {"keep": ["MOTTO.md"], "programs": [*first.get("programs", []), "gnumake", "stdenv.cc"]}
    assert facts(project)["choices"] == recorded | {"local-libraries": ["libs"]}
    mif("run", "-p", "small", "--local-library", "elsewhere", cwd=tmp_path)
    mif("run", "--local-library", elsewhere, cwd=project)
    assert facts(project)["choices"] == recorded | {"local-libraries": ["../elsewhere"], "needs-local-library": True}
    assert "# mine" in (project / "mif.toml").read_text() and str(tmp_path) not in (project / "mif.toml").read_text()
    mif("remove", "file", "MOTTO.md", cwd=project)
    mif("remove", "program", "gnumake", "stdenv.cc", cwd=project)
    assert facts(project)["choices"] == first | {"local-libraries": ["../elsewhere"], "needs-local-library": True}
    mif("check", cwd=project)


@pytest.mark.slow
def test_the_four_files_of_0_6_0_are_enough_and_a_lost_mif_toml_comes_back(project, machine):
    # Mill starts `ps` where there is one, and this machine has none.
    choices = re.sub(r"\n#.*\nprograms = .*\n", "", (project / "mif.toml").read_text())
    machine.sh("mif run", write(project, {"mif.toml": choices}))
    git(project, "rm", "-qf", "mif.toml")
    assert machine.sh("nix run", project).endswith("1\n")
    assert "`mif init --refresh` writes it again" in machine.sh("mif run", project)
    machine.sh("mif init --refresh; mif check", project)
    assert (project / "mif.toml").read_text() == choices
