"""The project is what git sees. Real git is the judge."""

import base64
import hashlib
import os
import shutil
import subprocess

import pytest
from support import MIF, git, snapshot, write
from support.projects import DOWNLOAD

LIST = f'{DOWNLOAD}; find . -name .git -prune -o -type f ! -name .mill-jvm-version -print > "$REPORT"'


def repository(folder, files, *flags):
    git(write(folder, files), "init", "-q", *flags)
    git(folder, "add", ".")
    git(folder, "commit", "-qm", "first")
    return folder


def copied(mif, project, *flags):
    report = mif.home / "report"
    mif("run", "--force", "-p", project, "-o", mif.home / "lock.nix", *flags, "--", "sh", "-c", LIST, env={"REPORT": report})
    return {line.removeprefix("./") for line in report.read_text().splitlines()}


@pytest.mark.parametrize(
    "init, index",
    [([], "--index-version=2"), ([], "--index-version=4"), ([], "--split-index"), (["--object-format=sha256"], "--index-version=3")],
)
def test_the_copy_holds_what_git_lists(init, index, mif, tmp_path):
    rules = {".gitignore": "\ufeff*.log\r\n!keep.log\r\n/top\r\nbulk/\r\n", "sub/.gitignore": "!a.log\nlocal\n", "build.mill": ""}
    project = repository(tmp_path / "project", rules, *init)
    forced = ["forced.log", "bulk/deep/forced", "bulk/" + "long" * 40, "bulk/z"]
    others = ["a.log", "keep.log", "top", "sub/top", "sub/a.log", "sub/local", "local", "bulk/keep.log", "bulk/deep/x", "mine", "global"]
    write(project, dict.fromkeys([*forced, *others, "intended.log"], "") | {".git/info/exclude": "mine\n"})
    write(mif.home, {".config/git/ignore": "global\n"})
    git(project, "add", "-f", *forced)
    git(project, "add", "-fN", "intended.log")
    git(project, "update-index", index)

    listed = subprocess.check_output(["git", "ls-files", "-co", "--exclude-standard"], cwd=project, env=mif.env, text=True)
    assert copied(mif, project) == set(listed.splitlines())
    assert {*forced, "sub/a.log"} <= set(listed.splitlines()) and "global" not in listed


def test_an_ignored_build_file_is_no_input_even_of_an_earlier_lock(mif, tmp_path):
    project = repository(tmp_path / "project", {"build.sbt": "", ".gitignore": "metals.sbt\n"})
    write(project, {"project/metals.sbt": "plugin"})
    mif("run", "--", "sh", "-c", DOWNLOAD, cwd=project)
    lock = (project / "lock.nix").read_text()
    assert "metals.sbt" not in lock

    fingerprint = base64.b64encode(hashlib.sha256(b"plugin").digest()).decode()
    write(project, {"lock.nix": lock.replace("inputs = {", f'inputs = {{ "project/metals.sbt" = "sha256-{fingerprint}";')})
    mif("check", cwd=project)
    git(project, "add", ".")
    git(project, "commit", "-qm", "lock")
    git(tmp_path, "clone", "-q", "project", "clone")
    mif("check", cwd=tmp_path / "clone")


def test_a_build_that_needs_an_ignored_file_is_told_the_flag(mif, tmp_path):
    project = repository(tmp_path / "project", {"build.mill": "", ".gitignore": "gen\n"})
    write(project, {"gen/deps.txt": "1", "gen/a/b.txt": "", "gen/a/c.bin": ""})
    command = ["--", "sh", "-ec", f"cat gen/deps.txt; {DOWNLOAD}"]
    told = mif("run", *command, cwd=project, status=2).stderr
    assert "git ignores:\n  gen\n" in told and "--include PATH" in told

    mif("run", "--include", "gen", *command, cwd=project)
    write(project, {"gen/deps.txt": "2"})
    assert mif("check", cwd=project, status=1).stdout == "gen/deps.txt changed\n"
    mif("run", cwd=project)
    mif("verify", cwd=project)
    assert {name for name in copied(mif, project, "--include", "gen/*/*.txt") if "gen" in name} == {"gen/a/b.txt"}
    assert "not a path in the project" in mif("run", "--include", "../x", cwd=project, status=2).stderr


def test_without_a_repository_of_its_own_every_file_counts(mif, tmp_path):
    files = {"build.mill": "", ".gitignore": "lib\n", "lib/a": ""}
    assert copied(mif, write(tmp_path / "export", files)) == set(files)
    dotfiles = repository(tmp_path / "dotfiles", {".gitignore": "*\n!.gitignore\n"})
    assert copied(mif, write(dotfiles / "code/project", files)) == set(files)


@pytest.mark.parametrize("in_git", [True, False])
def test_an_ignored_folder_need_not_be_readable(in_git, mif, tmp_path):
    files = {"build.mill": "", ".gitignore": "volume/\n", "volume/data": ""}
    project = (repository if in_git else write)(tmp_path / "project", files)
    (project / "volume").chmod(0)
    # Root reads everything, unless it gives that right up.
    user = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
    try:
        assert subprocess.run([*user, "ls", project / "volume"], capture_output=True, check=False).returncode
        for words in (["run", "--no-store", "--", "sh", "-c", DOWNLOAD], ["check"]):
            subprocess.run([*user, MIF, *words], cwd=project, env=mif.env, check=True)
    finally:
        (project / "volume").chmod(0o700)


def test_a_build_in_a_subfolder_reads_its_neighbours(mif, tmp_path):
    library = repository(tmp_path / "library", {"inner": ""})
    top = repository(tmp_path / "top", {"app/build.sbt": "", "common/build.sbt": "1", "gone/a": "", ".gitignore": "*.log\n"})
    git(top, "-c", "protocol.file.allow=always", "submodule", "add", "-q", library, "module")
    write(top, {"common/a.log": "", "app/b.log": ""})
    shutil.rmtree(top / "gone")
    before = snapshot(top)
    script = f"{DOWNLOAD}; cat ../module/inner; test ! -e ../common/a.log; test ! -e b.log; test -s ../common/build.sbt; echo 3 > ../common/build.sbt"
    place = ["-p", top / "app", "--lock", mif.home / "lock.nix"]

    mif("run", *place, "--watch", "../common", "--", "sh", "-ec", script)
    mif("verify", *place)
    assert snapshot(top) == before
    write(top, {"common/build.sbt": "2"})
    assert mif("check", *place, status=1).stdout == "../common/build.sbt changed\n"


@pytest.mark.parametrize("folder", ["deps", "."])
def test_the_folder_of_fetch_hides_only_what_fetch_wrote(folder, mif, tmp_path):
    files = {"build.mill": "", "deps/package.mill": "", "deps/cache/Source.scala": ""}
    project = write(tmp_path / "project", files)
    report = mif.home / "report"
    for _ in range(2):
        mif("fetch", "-c", folder, "--no-bundle", "--", "sh", "-c", LIST, cwd=project, env={"REPORT": report})
        assert set(report.read_text().split()) == {f"./{name}" for name in files}
    mif("codegen", "--cache", f"{folder}/cache", cwd=project)
    mif("check", cwd=project)
