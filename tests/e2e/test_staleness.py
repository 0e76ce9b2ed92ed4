"""What makes a lock stale, and what does not."""

import shutil
import subprocess

import pytest
from support import central, git, snapshot, write
from support.flakes import edit
from support.mif import Mif
from support.projects import DOWNLOAD

BUILD = {
    "build.mill": '//| mill-version: 1.1.0\nval versions = os.read(base / "versions.txt")\nval lock = "lock.nix"\n',
    "sub/package.mill": "package build.sub\n",
    "sub/test/package.mill.yaml": "extends: JavaTests\nnotes: [data/bare.txt]\n",
    "mill-build/src/Helper.scala": "object Helper\n",
    "Script.scala": "//| mvnDeps: [a:b:1]\n@main def run = 1\n",
    ".mill-jvm-opts": "-Xss2m\n",
    ".config/mill-repositories": "central\n",
    "config/versions.txt": "1.0\n",
    "data/bare.txt": "1\n",
    "deps/extra.json": "{}\n",
}
OTHER = {"README.md": "# Read me\n", "app/src/Main.scala": "object Main\n", "config/other.txt": ""}


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    project = write(tmp_path_factory.mktemp("stale"), BUILD | OTHER)
    Mif(tmp_path_factory.mktemp("home"))("run", "-p", project, "--watch", "deps/*.json", "--", "sh", "-c", DOWNLOAD)
    return project


@pytest.fixture
def project(locked, tmp_path):
    return shutil.copytree(locked, tmp_path / "project")


@pytest.mark.parametrize("name", BUILD)
def test_a_build_file_makes_it_stale(name, project, mif):
    write(project, {name: BUILD[name].replace("1", "2") + "more\n"})
    before = snapshot(project), snapshot(mif.home)
    assert mif("check", "-p", project, status=1).stdout == f"{name} changed\n"
    assert (snapshot(project), snapshot(mif.home)) == before


def test_new_and_removed_build_files_are_named(project, mif):
    (project / "sub/package.mill").rename(project / "sub/helper.mill")
    assert mif("check", "-p", project, status=1).stdout == "sub/helper.mill is new\nsub/package.mill was removed\n"
    assert "sub/helper.mill is new" in mif("run", "-p", project).stderr
    mif("check", "-p", project)


def test_sources_output_and_the_way_files_are_saved_do_not(project, mif):
    write(project, {name: "edited" for name in OTHER} | {"out/mill-build/Generated.mill": "", "app/src/New.java": ""})
    write(project, {name: ("\ufeff" + text.replace("\n", "\r\n")).encode() for name, text in BUILD.items()})
    write(project, {"Script.scala": "//| mvnDeps: [a:b:1]\n@main def run = 2\n", ".mill-jvm-opts": "\n -Xss2m \n\n".encode("utf-16")})
    lock = project / "lock.nix"
    lock.write_bytes(("/* note */" + lock.read_text().replace("  ", "\t").replace("\n", "\r\n")).encode())
    before = lock.read_bytes()
    assert "is up to date" in mif("run", "-p", project).stderr
    mif("check", "-p", project)
    assert lock.read_bytes() == before


def test_a_lock_with_a_byte_order_mark_is_stale_until_it_is_written_again(project, mif):
    lock = project / "lock.nix"
    clean = lock.read_bytes()
    lock.write_bytes("\ufeff".encode() + clean)
    told = mif("check", cwd=project, status=1)
    assert told.stdout == "it has a byte-order mark, which Nix refuses to import\n" and "`mif run`" in told.stderr
    mif("run", cwd=project)
    assert lock.read_bytes() == clean


@pytest.mark.parametrize("was_there", [True, False])
def test_the_version_that_sbt_writes_down_may_come_and_go(was_there, mif, tmp_path):
    name, written = "project/build.properties", "sbt.version=1.12.11\n"
    project = write(tmp_path / "project", {"build.sbt": "", name: written})
    if not was_there:
        (project / name).unlink()
    mif("run", "--", "sh", "-c", DOWNLOAD, cwd=project)
    edit(project / "lock.nix", "format = 1;", 'format = 1; tool = { name = "sbt"; version = "1.12.11"; };')

    mif("check", cwd=write(project, {name: written}))
    for other in ("sbt.version=1.0.0\n", written + "sbt.ivy.home=elsewhere\n"):
        assert mif("check", cwd=write(project, {name: other}), status=1).stdout.startswith(name)
    (project / name).unlink()
    mif("check", cwd=project)


def test_a_real_lock_is_skipped_without_a_jvm_until_mill_or_the_request_changes(locked_example, mif, tmp_path):
    project = locked_example("hello")
    assert "is up to date" in mif("run", "-p", project, env={"PATH": str(tmp_path), "JAVA_HOME": ""}).stderr
    mif("check", "-p", project, "--mill", central.mill())

    other = mif("check", "-p", project, "--mill", central.mill("0.12.17"), status=1)
    assert other.stdout == "it was made with mill 1.1.0, and this is mill 0.12.17\n"
    assert "COURSIER_REPOSITORIES differs" in mif("check", "-p", project, env={"COURSIER_REPOSITORIES": "central"}, status=1).stdout
    for flags, reason in [(["-t", "app"], "the targets differ"), (["--task", "app.run"], "the tasks differ")]:
        assert reason in mif("run", "-p", project, "--dry-run", *flags).stderr


def test_branches_merge_in_the_artifact_lines_and_a_conflict_is_regenerated(mif, tmp_path):
    fetch = """for name in $(cat deps.txt); do
        folder=$COURSIER_CACHE/https/repo.example/m/org/$name/1; mkdir -p "$folder"
        echo "<project><groupId>org</groupId><artifactId>$name</artifactId></project>" > "$folder/$name-1.pom"
    done"""
    project = write(tmp_path / "project", {"fetch.sh": fetch, "deps.txt": "b\nm\nn\nx\n"})
    git(project, "init", "-qb", "main")

    def commit(deps, *flags):
        write(project, {"deps.txt": deps.replace(" ", "\n") + "\n"})
        mif("run", *flags, cwd=project)
        git(project, "add", ".")
        git(project, "commit", "-qm", deps)

    commit("b m n x", "--", "sh", "fetch.sh", "deps.txt")
    git(project, "checkout", "-qb", "side")
    commit("a b m n x", "--watch", "*.sh")
    git(project, "checkout", "-q", "main")
    commit("b m n x y", "--bundle")
    with pytest.raises(subprocess.CalledProcessError):
        git(project, "-c", "merge.conflictStyle=diff3", "merge", "side")

    header, artifacts = (project / "lock.nix").read_text().split("// repository {")
    assert "<<<<<<<" in header and "<<<<<<<" not in artifacts
    assert "there is a merge conflict" in mif("check", cwd=project, status=2).stderr
    mif("run", cwd=project)
    assert mif("list", cwd=project).stdout == "".join(f"org:{name} 1\n" for name in "abmnxy")
    assert 'watch = [ "*.sh" ];' in (project / "lock.nix").read_text() and "bundle = {" in (project / "lock.nix").read_text()


@pytest.mark.parametrize(
    "name, before, irrelevant, relevant",
    [
        ("script.sc", "//> using dep a:b:1\nprintln(1)", "//> using dep a:b:1\nprintln(2)", "//> using dep a:b:2\nprintln(1)"),
        ("project/build.properties", "sbt.version=1.1.1", "\ufeffsbt.version=1.1.1 \r\n\r\n", "sbt.version=1.1.2"),
    ],
)
def test_other_tools_have_their_own_build_files(name, before, irrelevant, relevant, mif, tmp_path):
    project = write(tmp_path / "project", {name: before})
    mif("run", "--", "sh", "-c", DOWNLOAD, cwd=project)
    mif("check", cwd=write(project, {name: irrelevant}))
    assert mif("check", cwd=write(project, {name: relevant}), status=1).stdout == f"{name} changed\n"


@pytest.mark.parametrize(
    "build, link, edited, named",
    [
        ("", ("project", "../common/project"), "common/project/Deps.scala", "project/Deps.scala"),
        ('project in file("core")', ("core", "../common"), "common/build.sbt", "core/build.sbt"),
        ('RootProject(file("../common"))', None, "common/project/Deps.scala", "../common/project/Deps.scala"),
    ],
)
def test_sbts_build_files_count_outside_the_project(build, link, edited, named, mif, tmp_path):
    files = dict.fromkeys(["common/build.sbt", "common/project/Deps.scala", "other/build.sbt"], "")
    top = write(tmp_path / "top", files | {"app/build.sbt": build, ".gitignore": "metals.sbt"})
    if link:
        (top / "app" / link[0]).symlink_to(link[1])
    git(top, "init", "-q")
    git(top, "add", ".")
    mif("run", "--", "sh", "-c", DOWNLOAD, cwd=top / "app")
    write(top, {"other/build.sbt": "edited", "common/project/metals.sbt": "", edited: "edited"})
    assert mif("check", cwd=top / "app", status=1).stdout == f"{named} changed\n"
