"""The project is what git sees. Real git is the judge."""

import base64
import hashlib
import json
import os
import re
import shutil
import subprocess

import pytest
from support import MIF, git, snapshot, write
from support.flakes import edit
from support.projects import DOWNLOAD, yaml_project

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

    record(project, "project/metals.sbt")
    mif("check", cwd=project)
    git(project, "add", ".")
    git(project, "commit", "-qm", "lock")
    git(tmp_path, "clone", "-q", "project", "clone")
    mif("check", cwd=tmp_path / "clone")


def record(project, name):
    """Puts a file into the lock, as a mif that counted it did."""
    fingerprint = base64.b64encode(hashlib.sha256((project / name).read_bytes()).digest()).decode()
    edit(project / "lock.nix", "inputs = {", f'inputs = {{ "{name}" = "sha256-{fingerprint}";')


GUESTS = {
    ".worktrees/feature/build.sbt": "git worktree add -q .worktrees/feature",
    "feature/build.sbt": "git worktree add -q feature; git add . 2>&1",
    "other/build.sbt": "git clone -q . other",
    "fresh/build.sbt": "git init -q fresh; touch fresh/build.sbt",
    "project/metals.sbt": "echo plugin > project/metals.sbt",
    "project/project/metals.sbt": "mkdir project/project; echo plugin > project/project/metals.sbt",
}


@pytest.mark.parametrize("name", GUESTS)
def test_what_no_clone_will_have_is_neither_copied_nor_an_input(name, mif, tmp_path):
    files = {"build.sbt": "", "project/plugins.sbt": ""}
    project = repository(tmp_path / "project", files)
    mif("run", "--", "sh", "-c", DOWNLOAD, cwd=project)
    lock = (project / "lock.nix").read_text()
    shell(mif, project, f"git add .; git commit -qm lock; {GUESTS[name]}; git commit -qm guest --allow-empty")
    assert "warning" not in mif("check", cwd=project).stderr
    told = mif("run", "--force", cwd=project).stderr
    assert (project / "lock.nix").read_text() == lock
    assert ("which no clone has" in told) == ("metals" not in name)
    assert copied(mif, project) == {*files, "lock.nix"}
    assert name in copied(mif, project, "--include", name.split("/")[0])
    git(tmp_path, "clone", "-q", "project", "clone")
    assert "warning" not in mif("check", cwd=tmp_path / "clone").stderr

    record(project, name)
    mif("check", cwd=project)
    mif("check", cwd=write(project, {name: "edited"}))


def test_an_editors_build_file_counts_once_it_is_tracked(mif, tmp_path):
    project = repository(tmp_path / "project", {"build.sbt": ""})
    mif("run", "--", "sh", "-c", DOWNLOAD, cwd=project)
    git(write(project, {"project/metals.sbt": "plugin"}), "add", ".")
    assert mif("check", cwd=project, status=1).stdout == "project/metals.sbt is new\n"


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
    git(top, "-c", "protocol.file.allow=always", "submodule", "add", "-q", library, "unpacked")
    (top / "unpacked/.git").unlink()
    write(top, {"common/a.log": "", "app/b.log": ""})
    shutil.rmtree(top / "gone")
    before = snapshot(top)
    script = f"{DOWNLOAD}; cat ../module/inner ../unpacked/inner; test ! -e ../unpacked/.git; test ! -e ../common/a.log; test ! -e b.log; test -s ../common/build.sbt; echo 3 > ../common/build.sbt"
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


def submodule(project, library, name):
    git(project, "-c", "protocol.file.allow=always", "submodule", "add", "-q", library, name)
    git(project, "commit", "-qm", name)


def shell(mif, folder, script):
    env = mif.env | {f"GIT_{who}_{what}": "test" for who in ("AUTHOR", "COMMITTER") for what in ("NAME", "EMAIL")}
    env |= {"GIT_ALLOW_PROTOCOL": "file"}
    return subprocess.run(["sh", "-ec", script], cwd=folder, env=env, check=True, stdout=subprocess.PIPE, text=True).stdout


CHECKOUTS = {
    "sparse submodule": "git submodule add -q ../library dep; git commit -qm dep; git -C dep sparse-checkout set src; ln -s project ../it",
    "missing submodule": "git submodule add -q ../library dep; git commit -qm dep; git clone -q . ../it",
    "sparse work tree": "git clone -q --bare . ../bare; git -C ../bare worktree add -q ../it; git -C ../it sparse-checkout set src",
    "sparse index": "git clone -q . ../it; git -C ../it sparse-checkout set --sparse-index src",
    "split index": "git config core.splitIndex true; git worktree add -q ../it",
    "autocrlf": "git config --global core.autocrlf true; git clone -q . ../it",
    "included settings": "git config -f ~/more core.autocrlf true; git clone -q -c include.path='~/more' . ../it",
    "global attributes": "mkdir -p ~/.config/git; echo '* text eol=crlf' > ~/.config/git/attributes; git clone -q . ../it",
    "inner work tree": "git worktree add -q inner; git add . 2>&1; git commit -qm inner; ln -s project ../it",
    "edited": "git clone -q . ../it; echo more >> ../it/src/A.scala",
}


@pytest.mark.parametrize("kind", CHECKOUTS)
def test_git_describes_the_copy_as_it_does_the_checkout(kind, mif, tmp_path):
    repository(tmp_path / "library", {"src/a": "", "doc/b": ""})
    files = {"build.mill": "// build\n", "src/A.scala": "object A\n", "doc/a": "", ".bsp/mill.json": "{}"}
    shell(mif, repository(tmp_path / "project", files), f"git tag -am one v1; {CHECKOUTS[kind]}")
    describe = "git describe --dirty; test ! -f .gitmodules || git submodule -q foreach git describe --always --dirty"
    expected = shell(mif, tmp_path / "it", describe)
    assert ("-dirty" in expected) == (kind == "edited")
    before = snapshot(tmp_path / "project")
    script = f'({describe}) > "$REPORT"; git update-ref refs/heads/made HEAD; {DOWNLOAD}'
    mif("run", "-o", mif.home / "lock.nix", "--", "sh", "-ec", script, cwd=tmp_path / "it", env={"REPORT": mif.home / "report"})
    assert (mif.home / "report").read_text() == expected
    assert snapshot(tmp_path / "project") == before


@pytest.mark.parametrize(
    "thin, name, cure",
    [
        ("git submodule -q update --init; git sparse-checkout set --no-cone '/*' '!b/'", "b/package.mill", "git sparse-checkout disable"),
        ("git submodule -q update --init; git sparse-checkout set app", "../common/versions", "git sparse-checkout disable"),
        ("git submodule -q update --init; git update-index --skip-worktree dep.mill; rm dep.mill", "link.mill", "git sparse-checkout disable"),
        ("true", "dep/package.mill", "git submodule update --init --recursive"),
    ],
)
def test_a_checkout_that_lacks_build_files_is_told_how_to_get_them(thin, name, cure, mif, tmp_path):
    top = write(tmp_path / "top", dict.fromkeys(["app/build.mill", "app/b/package.mill", "common/versions", "dep.mill"], ""))
    (top / "app/link.mill").symlink_to("../dep.mill")
    submodule(repository(top, {}), repository(tmp_path / "library", {"package.mill": ""}), "app/dep")
    mif("run", "--watch", "../common", "--", "sh", "-c", DOWNLOAD, cwd=top / "app")
    shell(mif, top, f"git add .; git commit -qm lock; git clone -q . ../clone; cd ../clone; {thin}")

    clone = tmp_path / "clone"
    for words in (["check"], ["run"], ["run", "--force", "--forget", "--", "sh", "-c", DOWNLOAD]):
        told = mif(*words, cwd=clone / "app", status=2).stderr
        assert f"that git tracks:\n  {name}\n" in told and f"run `{cure}` in {clone}\n" in told
    shell(mif, clone, cure)
    mif("check", cwd=clone / "app")


def test_a_sparse_checkout_needs_only_the_build_files(mif, tmp_path):
    project = repository(tmp_path / "project", {"build.mill": "", "a/package.mill": "", "doc/a.md": ""})
    command = ["run", "--", "sh", "-c", DOWNLOAD]
    git(project, "sparse-checkout", "set", "doc")
    assert "that git tracks:\n  a/package.mill\n" in mif(*command, cwd=project, status=2).stderr
    git(project, "sparse-checkout", "set", "a")
    assert "which git tracks:\n  doc/a.md\n" in mif(*command, cwd=project).stderr
    assert "warning" not in mif("check", cwd=project).stderr
    (project / "a/package.mill").unlink()
    assert mif("check", cwd=project, status=1).stdout == "a/package.mill was removed\n"


def test_check_works_in_a_hook_and_starts_nothing_of_the_repository(mif, tmp_path):
    top = repository(tmp_path / "top", {"app/build.mill": "", "app/forced.mill": "", "notes": ""})
    write(top, {".gitignore": "forced.mill\n", ".git/hooks/pre-commit": f"#!/bin/sh\n{MIF} check -p app > {tmp_path}/said\n"})
    (top / ".git/hooks/pre-commit").chmod(0o755)
    mif("run", "--", "sh", "-c", DOWNLOAD, cwd=top / "app")
    shell(mif, top, "git add .; git commit -qm lock; git worktree add -q ../tree; cd ../tree; echo 1 > notes; git commit -qam notes")
    shell(mif, tmp_path / "tree", "echo 1 > app/forced.mill; ! git commit -qm stale app/forced.mill")
    assert (tmp_path / "said").read_text() == "forced.mill changed\n"

    git(top, "config", "core.fsmonitor", f"touch {tmp_path}/started")
    mif("check", cwd=top / "app")
    assert not (tmp_path / "started").exists()
    git(top, "status")
    assert (tmp_path / "started").exists()


@pytest.mark.parametrize("cause", ["cannot start git", "safe.directory"])
def test_without_an_answer_from_git_the_ignore_files_and_the_lock_decide(cause, mif, tmp_path):
    project = repository(tmp_path / "project", {"build.mill": "", "forced.mill": ""})
    write(project, {".gitignore": "forced.mill\nlocal.mill\n", "local.mill": ""})
    mif("run", "--", "sh", "-c", f"test -f forced.mill -a -f .git/HEAD -a ! -e local.mill || exit; {DOWNLOAD}", cwd=project)
    (tmp_path / "bin").mkdir()
    for name in ("sh", "mkdir", "touch"):
        (tmp_path / "bin" / name).symlink_to(shutil.which(name))
    env = {"PATH": tmp_path / "bin"} if cause == "cannot start git" else {"GIT_TEST_ASSUME_DIFFERENT_OWNER": "1"}

    assert cause in mif("check", cwd=project, env=env).stderr
    assert mif("check", cwd=write(project, {"forced.mill": "2"}), env=env, status=1).stdout == "forced.mill changed\n"
    mif("run", cwd=project, env=env)
    mif("check", cwd=project)


def test_a_clone_is_current_without_the_included_files(mif, tmp_path):
    project = repository(tmp_path / "project", {"build.mill": '"deps.txt"', ".gitignore": "gen\n"})
    mif("run", "--include", "gen", "--", "sh", "-c", DOWNLOAD, cwd=write(project, {"gen/deps.txt": "1"}))
    shell(mif, project, "git add .; git commit -qm lock; git clone -q . ../clone")
    assert "gen/deps.txt was not compared" in mif("check", cwd=tmp_path / "clone").stderr


@pytest.mark.slow
def test_once_inits_steps_are_taken_nix_gets_what_the_shell_has(machine, tmp_path):
    attributes = "resources/lost export-ignore\nresources/filled export-subst\nresources/lines eol=crlf\nnotes export-ignore\n"
    files = dict.fromkeys(["resources/lost", "resources/lines", "resources/tool", "resources/edited", "notes"], "text\n")
    project = repository(yaml_project(tmp_path / "project", []), files | {".gitattributes": attributes, "resources/filled": "$Format:%H$"})
    hide = "git config core.fileMode false; chmod +x resources/tool; git update-index --skip-worktree resources/edited"
    machine.sh(f"{hide}; echo more >> resources/edited; mkdir resources/inbox", project)

    def differing():
        machine.sh("git add .; git commit -qm next", project)
        source = machine.nix.on_disk(json.loads(machine.sh("nix flake metadata --json 2>/dev/null", project))["path"])
        ours, theirs = (
            {(path.name, path.is_file() and path.read_bytes(), path.stat().st_mode & 0o100) for path in (top / "resources").iterdir()}
            for top in (project, source)
        )
        return {name for name, *_ in ours ^ theirs}

    said = machine.sh("mif init --library", project)
    assert "Nix may build something else" in said.splitlines()[-2] and "has not seen the build use them:\n  notes\n" in said
    assert differing() == set(re.findall(r"^  resources/(.*)", said, re.MULTILINE)) == {"lost", "filled", "lines", "tool", "edited", "inbox"}

    write(project, {".gitattributes": "resources/lines -text -ident !working-tree-encoding\n"})
    for steps in re.findall(f"in {project}, run (.*)", said):
        machine.sh("; ".join(re.findall("`(.*?)`", steps)), project)
    assert differing() == set()
