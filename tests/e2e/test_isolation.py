"""What a build sees of the project and the machine, shown by commands that mif records."""

import json
import os
import subprocess

import pytest
from support import central, git, snapshot, write
from support.projects import DOWNLOAD, yaml_project
from support.repository import pom


def inside(mif, project, script, **options):
    """What `script` prints where a build would run."""
    report = mif.home / "report"
    command = ["sh", "-ec", f'{DOWNLOAD}; {{ {script}\n}} > "$REPORT"']
    env = {"REPORT": report} | options.pop("env", {})
    mif("run", "--force", "-p", project, "-o", mif.home / "lock.nix", "--", *command, env=env, **options)
    return report.read_text()


def test_the_copy_has_sources_and_links_but_no_build_output(mif, tmp_path):
    outside = write(tmp_path / "outside", {"precious": "keep", "jvm": "zulu:21"})
    kept = ["build.mill", "app/src/out/Source.java", "nested/build.mill"]
    stale = ["out/x.json", "nested/out/x.json", "elsewhere/out/mill-profile.json", "moved/x.json"]
    project = write(tmp_path / "project", dict.fromkeys(kept + stale, ""))
    (project / "dangling").symlink_to("nowhere")
    (project / "away").symlink_to(outside)
    (project / ".mill-jvm-version").symlink_to(outside / "jvm")
    os.mkfifo(project / "pipe")
    for path in [project, *project.rglob("*")]:
        if not path.is_symlink():
            path.chmod(0o555 if path.is_dir() else 0o444)
    before = snapshot(project), snapshot(outside)

    script = "find . -type f -perm -200 | sort; find . -type l -printf '%p %l\\n' | sort; cat .mill-jvm-version; chmod 555 app"
    seen = inside(mif, project, script, env={"MILL_OUTPUT_DIR": "moved"})

    files = sorted(f"./{name}" for name in [*kept, ".mill-jvm-version"])
    assert seen.splitlines() == [*files, f"./away {outside}", "./dangling nowhere", "system"]
    assert (snapshot(project), snapshot(outside)) == before
    assert mif.leftovers() == []


def test_git_gives_the_same_version_in_the_copy(mif, tmp_path):
    top = write(tmp_path / "top", {"build.mill": "", "sub/build.mill": ""})
    git(top, "init", "-q")
    git(top, "add", ".")
    git(top, "commit", "-qm", "first")
    git(top, "tag", "v1.2.3")
    git(top, "worktree", "add", "-q", "../linked")
    git(tmp_path / "linked", "commit", "-qm", "second", "--allow-empty")
    git(tmp_path / "linked", "-c", "protocol.file.allow=always", "submodule", "add", "-q", top, "module")
    git(top, "remote", "add", "origin", "https://bob:hunter22@git.example/x")
    (top / "absolute").symlink_to(top / "sub")
    before = snapshot(top)

    assert inside(mif, top, "git describe --tags --dirty; git tag written; touch absolute/written; grep hunter22 .git/config || true") == "v1.2.3\n"
    assert inside(mif, top / "sub", "git describe --tags; git rev-parse --show-prefix") == "v1.2.3\nsub/\n"
    outer, inner = inside(mif, tmp_path / "linked", "git describe --tags --dirty; git -C module describe --tags").split()
    assert outer.startswith("v1.2.3-1-g") and inner == "v1.2.3"
    assert snapshot(top) == before


def test_the_callers_environment_stays_but_their_caches_do_not(mif, tmp_path):
    project = write(tmp_path / "project", {"build.mill": "", ".mill-version": "\ufeff\r\n 1.1.0 \r\n".encode()})
    env = {
        "CUSTOM": "kept",
        "COURSIER_CACHE": "/personal",
        "COURSIER_MODE": "offline",
        "JAVA_OPTS": "  -Dfrom.opts=1   -Xss2m ",
        "JAVA_TOOL_OPTIONS": "\t-Divy.home=/mine\n'-Duser.home=/my home'",
    }
    script = 'cat .mill-version; echo "$CUSTOM $COURSIER_MODE $COURSIER_CACHE $HOME"; java -XshowSettings:properties -version 2>&1'
    version, variables, properties = inside(mif, project, script, env=env).split("\n", 2)

    custom, mode, cache, home = variables.split()
    assert (version, custom, mode) == ("1.1.0", "kept", "missing")
    assert cache.startswith(f"{mif.home}/tmp/mif-") and home.startswith(f"{mif.home}/tmp/mif-")
    for setting in ("from.opts = 1", "ivy.home = /mine", "user.home = /my home"):
        assert setting in properties


def test_a_daemon_does_not_outlive_its_command(mif, tmp_path):
    pid = inside(mif, write(tmp_path / "project", {"x": ""}), "setsid sleep 600 & echo $!").strip()
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True, check=False).stdout
    assert state.strip()[:1] in ("", "Z")


def test_commands_are_recorded_appended_and_replayed(mif, tmp_path):
    def fetches(name):
        return f'mkdir -p "$COURSIER_CACHE/https/repo.example"; echo {name} > "$COURSIER_CACHE/https/repo.example/{name}.txt"'

    project = write(tmp_path / "project", {"a.sh": fetches("a"), "b.sh": fetches("b")})
    mif("run", "--", "sh", "a.sh", cwd=project)
    assert "Added https://repo.example/b.txt" in mif("run", "--append", "--", "sh", "b.sh", cwd=project).stderr
    assert "up to date" in mif("run", cwd=project).stderr

    write(project, {"b.sh": fetches("c")})
    assert mif("check", cwd=project, status=1).stdout == "b.sh changed\n"
    mif("run", cwd=project)
    assert list(mif.files(project / "lock.nix")) == ["https://repo.example/a.txt", "https://repo.example/c.txt"]
    assert "Running sh b.sh" in mif("verify", cwd=project).stderr

    mif("run", "--", "sh", "b.sh", cwd=project)
    assert list(mif.files(project / "lock.nix")) == ["https://repo.example/c.txt"]
    refused = mif("run", "--", "curl", "https://bob:hunter22@repo.example", cwd=project, status=2).stderr
    assert "holds a password" in refused and "hunter22" not in refused


@pytest.mark.slow
def test_mill_on_path_wins_over_the_pin_with_a_warning(mif, tmp_path):
    project = yaml_project(tmp_path / "project", [], **{"mill-version": "1.1.5"})
    # A wrapper does not show its version, so mif has to learn it from the run.
    wrapper = f'#!/bin/sh\necho >> "{tmp_path}/starts"\nexec sh "{central.mill()}" "$@"\n'
    (write(tmp_path / "bin", {"mill": wrapper}) / "mill").chmod(0o755)
    env = {"PATH": f"{tmp_path}/bin:{mif.env['PATH']}"}

    result = mif("run", "-p", project, "-j", "run.json", "--keep-workdir", env=env)
    assert "the project pins Mill 1.1.5" in result.stderr and "Downloaded 100 files" in result.stderr
    report = json.loads((mif.home / "run.json").read_text())
    assert report["millVersion"] == "1.1.0"
    assert os.path.isfile(f"{report['sourcePath']}/build.mill.yaml") and os.path.isdir(f"{report['ivyCachePath']}/cache/https")
    assert report["sourcePath"].startswith(report["workDir"])

    starts = (tmp_path / "starts").read_text()
    assert "up to date" in mif("run", "-p", project, env=env).stderr
    assert (tmp_path / "starts").read_text() == starts


@pytest.mark.long
def test_the_pinned_mill_comes_through_maven_when_no_repository_is_named(mif, tmp_path):
    project = write(tmp_path / "project", {"build.mill": "", ".mill-version": "0.12.17"})
    command = ["--", "mill", "-i", "--version"]
    env = {"COURSIER_EXTRA_MIRRORS": "", "COURSIER_REPOSITORIES": "ivy2Local", "MAVEN_OPTS": f"-Duser.home={os.path.expanduser('~')}"}
    output = mif("run", "-p", project, *command, env=env, status=2).stderr
    assert "Running Maven to fetch com.lihaoyi:mill-dist:0.12.17:exe" in output
    assert "Mill Build Tool version 0.12.17" in output and "downloaded nothing" in output


def test_a_listed_repository_is_not_taken_for_the_mirror_at_its_address(mif, tmp_path):
    project = write(tmp_path / "project", {"cache/https/repo.example/m/org/example/a/1/a-1.pom": pom("a", "1")})
    flags = ["--mirror", "https://other.example=https://repo.example", "--", "sh", "-c", 'cp -r cache/. "$COURSIER_CACHE"']
    mif("run", *flags, cwd=project, env={"COURSIER_REPOSITORIES": "https://repo.example/m"})
    assert list(mif.files(project / "lock.nix")) == ["https://repo.example/m/org/example/a/1/a-1.pom"]


def test_the_guard_against_passwords_names_the_word_and_can_be_overruled(mif, tmp_path):
    project = write(tmp_path / "project", {"get.sh": DOWNLOAD})
    write(mif.home, {".netrc": "machine repo.example login anonymous password example\n"})
    command = ["--", "sh", "get.sh", "example/run", "--password", "dummy", "other"]
    told = mif("run", *command, cwd=project, status=2).stderr
    assert "lock:\n  ****/run (**** is a password or token of yours" in told and "\n  --password ****\nhint" in told
    assert "--allow-password" in told and not (project / "lock.nix").exists()

    mif("run", "--allow-password", *command, cwd=project)
    assert "example/run" in (project / "lock.nix").read_text()
    mif("run", "--append", "--", "true", cwd=project)
    mif("verify", "--", "true", "--password", "unrecorded", cwd=project)
