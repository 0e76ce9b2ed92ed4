"""Builds that fail or are stopped. A script stands in for Mill where Mill cannot be made to misbehave."""

import os
import re
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest
from support import write
from support.projects import DOWNLOAD, yaml_project
from support.repository import jar, pom


def script(folder, name, text):
    path = write(folder, {name: f"#!/bin/sh\n{text}\n"}) / name
    path.chmod(0o755)
    return path


def processes_in(folder):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if os.readlink(process / "cwd").startswith(str(folder)):
                found.append((process / "comm").read_text().strip())
        except OSError:
            continue
    return found


def test_a_failing_mill_shows_its_end_keeps_the_log_and_spares_the_lock(mif, small_lock, tmp_path):
    _, lock = small_lock
    before = lock.read_bytes()
    mill = script(tmp_path, "mill", "seq -f 'line %g' 100 >&2; exit 3")
    project = write(tmp_path / "project", {"build.mill": ""})

    message = mif("run", "-p", project, "-o", lock, "--mill", mill, env={"LOG_LEVEL": "ERROR"}, status=2).stderr

    assert "exit status: 3" in message and "| line 100\n" in message and "line 1\n" not in message
    log = Path(re.search(r"the whole log is in (\S+)", message)[1])
    assert log.read_text().count("line") == 100
    assert mif.leftovers() == [log.name] and lock.read_bytes() == before


@pytest.mark.long
def test_a_target_that_matches_nothing_is_an_error(warm_mif, tmp_path):
    project = yaml_project(tmp_path / "project", [])
    message = warm_mif("run", "-p", project, "-t", "nosuch", status=2).stderr
    assert "a target matches no JVM module: nosuch" in message
    assert not (project / "lock.nix").exists()


@pytest.mark.slow
def test_a_bridge_that_prepare_offline_fails_to_get_is_an_error(warm_mif, serve, tmp_path):
    repository = serve()
    for name in ("scala3-library_3", "scala3-compiler_3", "scaladoc_3"):
        stem = f"org/scala-lang/{name}/3.3.99/{name}-3.3.99"
        repository.put(f"{stem}.pom", pom(name, "3.3.99", group="org.scala-lang"))
        repository.put(f"{stem}.jar", jar(name, ""))
    build = 'import mill._, scalalib._\nobject app extends ScalaModule { def scalaVersion = "3.3.99" }\n'
    project = write(tmp_path / "project", {"build.sc": build, ".mill-version": "0.11.13", "app/src/A.scala": "class A"})
    message = warm_mif("run", "-p", project, env={"COURSIER_REPOSITORIES": f"{repository.url}|central"}, status=2).stderr
    assert "cannot get the compiler bridge of Scala 3.3.99" in message and "`mill app.compile` failed" in message
    assert not (project / "lock.nix").exists()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_jvm_and_no_scratch_folder(stop, warm_mif, tmp_path):
    mif = warm_mif
    project = yaml_project(tmp_path / "project", [])
    with subprocess.Popen(mif.command("run", "-p", project), env=mif.env, stderr=subprocess.PIPE, text=True) as run:
        for _ in range(1200):
            if "java" in processes_in(mif.home / "tmp"):
                break
            time.sleep(0.05)
        assert "java" in processes_in(mif.home / "tmp")
        run.send_signal(stop)
        assert "interrupted" in run.stderr.read()
    assert run.returncode == 128 + stop
    assert processes_in(mif.home / "tmp") == [] and mif.leftovers() == []
    assert not (project / "lock.nix").exists()


@pytest.mark.long
def test_mills_daemon_does_not_outlive_a_killed_mif(warm_mif, tmp_path):
    mif = warm_mif
    project = yaml_project(tmp_path / "project", [])
    with subprocess.Popen(mif.command("run", "-p", project), env=mif.env, stderr=subprocess.PIPE, text=True) as run:
        # By its second call, Mill's daemon is up.
        assert any(line.startswith("Running mill with") for line in run.stderr)
        assert "java" in processes_in(mif.home / "tmp")
        run.kill()
    for _ in range(200):
        if not processes_in(mif.home / "tmp"):
            break
        time.sleep(0.05)
    assert processes_in(mif.home / "tmp") == []


@pytest.mark.parametrize(
    "log, text", [("mill-server/a-1/server.log", "Exception: Mill server process already present"), ("mill-worker-a-1/stderr", "PID already present")]
)
def test_a_daemon_that_loses_the_race_for_its_lock_is_started_again(log, text, mif, tmp_path):
    loses = f'mkdir -p "$(dirname out/{log})"; echo "{text}" > out/{log}; exec sleep 600'
    mill = script(tmp_path, "mill", f'[ "$1" != -i ] || {{ echo no daemon this time >&2; exit 1; }}\n{loses}')
    message = mif("run", "-p", write(tmp_path / "project", {"build.mill": ""}), "--mill", mill, status=2).stderr
    assert message.count("Mill is started again") == 3 and "no daemon this time" in message


def test_a_process_that_escapes_and_keeps_printing_does_not_hold_mif(mif, tmp_path):
    escape = "env -i setsid sh -c 'for i in $(seq 600); do echo still here; sleep 0.1; done; touch \"$0\"' \"$END\" & sleep 0.5"
    project = write(tmp_path / "project", {"build.sh": f"{DOWNLOAD}; {escape}"})
    assert "still here" in mif("run", "--", "sh", "build.sh", cwd=project, env={"END": tmp_path / "end"}).stderr
    assert not (tmp_path / "end").exists()


def test_the_bootstrap_script_comes_next_and_then_the_pinned_version(mif, serve, tmp_path):
    repository = serve()
    repository.put("com/lihaoyi/mill-dist/9.9.9/mill-dist-9.9.9.exe", b"echo the launcher ran; exit 1\n")
    bootstrap = "#!/bin/sh\r\nDEFAULT_MILL_VERSION=9.9.9 # or -jvm\r\necho the script wants $MILL_VERSION >&2\r\nexit 6\r\n"
    project = write(tmp_path / "project", {"build.mill": "", "mill": bootstrap})
    message = mif("run", "-p", project, env={"COURSIER_REPOSITORIES": repository.url}, status=2).stderr
    assert message.index("the script wants 9.9.9-jvm") < message.index("the launcher ran")


def test_with_no_way_to_get_mill_it_says_what_to_install(mif, tmp_path):
    env = {"PATH": str(tmp_path / "nothing"), "COURSIER_EXTRA_MIRRORS": ""}
    project = write(tmp_path / "project", {"build.mill": ""})
    said = mif("run", "-p", project, env=env, status=2).stderr
    assert "pins no version of Mill, so mif takes 1.1.0" in said and "hint: install Mill or Maven" in said
    write(project, {".mill-version": "1.1.0"})
    assert "hint: install Mill or Maven" in mif("run", "-p", project, env=env, status=2).stderr
    assert "has no Mill, sbt or Scala CLI build" in mif("run", "-p", write(tmp_path / "empty", {"x": ""}), status=2).stderr


def test_a_dry_run_starts_and_writes_nothing(mif, tmp_path):
    project = write(tmp_path / "project", {"build.mill": ""})
    mill = script(tmp_path, "mill", f"touch {tmp_path}/started")
    message = mif("run", "-p", project, "--mill", mill, "-t", "x[snapshot]", "--dry-run").stderr
    assert "'x[snapshot].prepareOffline'" in message
    assert not (tmp_path / "started").exists() and os.listdir(project) == ["build.mill"]


def test_a_failed_write_leaves_the_old_lock_whole(mif, small_lock, tmp_path):
    repository, lock = small_lock
    before = lock.read_bytes()
    repository.publish("gamma", "3.0")

    def run_out_of_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    cache = repository.as_cache(tmp_path / "cache")
    message = mif("codegen", "--cache", cache, "-o", lock, status=2, preexec_fn=run_out_of_room).stderr
    assert f"cannot write {lock}" in message
    assert lock.read_bytes() == before and not list(tmp_path.glob(".mif-*"))


def test_runs_at_once_and_kills_leave_one_whole_lock(mif, serve, tmp_path):
    caches, expected = [], []
    for index in range(2):
        repository = serve()
        for number in range(200):
            repository.publish(f"lib{number}", f"{index}.0")
        caches.append(repository.as_cache(tmp_path / f"cache{index}"))
        mif("codegen", "--cache", caches[-1], "-o", tmp_path / "lock.nix")
        expected.append((tmp_path / "lock.nix").read_bytes())
    for attempt in range(30):
        commands = [mif.command("codegen", "--cache", cache, "-o", tmp_path / "lock.nix") for cache in caches]
        runs = [subprocess.Popen(command, env=mif.env, stderr=subprocess.DEVNULL) for command in commands]
        time.sleep(attempt * 0.003)
        runs[attempt % 2].kill()
        assert runs[1 - attempt % 2].wait() == 0
        runs[attempt % 2].wait()
        assert (tmp_path / "lock.nix").read_bytes() in expected
