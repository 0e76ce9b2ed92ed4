"""Nothing runs or is reused unchecked, and a run that fails or is killed leaves only what is of use."""

import os
import signal
import subprocess
import time

from support import central, snapshot, write
from support.projects import DOWNLOAD
from support.repository import jar
from support.scripted import CORE, LAUNCHER, launcher, mill_project


def test_a_launcher_with_other_bytes_than_the_locks_never_runs(mif, serve, tmp_path):
    repository = serve()
    project, env = mill_project(tmp_path / "project", repository)
    mif("run", cwd=project, env=env)
    mif("cache", "clean")
    repository.put(LAUNCHER, launcher(repository, "B"))
    for command in (["run", "--force"], ["fetch"], ["check", "--full"]):
        message = mif(*command, cwd=project, env=env, status=2).stderr
        assert "has other bytes for it than the lock" in message and "launcher B ran" not in message
    assert "`mif run --accept-changed`" in message
    assert "launcher B ran" in mif("run", "--accept-changed", cwd=project, env=env).stderr


def test_a_kept_launcher_serves_only_its_repository_and_is_checked(mif, serve, tmp_path):
    first, second = serve(), serve()
    project, env = mill_project(tmp_path / "first", first)
    mif("run", cwd=project, env=env)
    other, other_env = mill_project(tmp_path / "second", second)
    second.put(LAUNCHER, launcher(second, "B"))
    assert "launcher A ran" not in mif("run", cwd=other, env=other_env).stderr

    for kept in mif.cache.rglob("*.exe"):
        kept.write_text("exit 1")
    (project / "lock.nix").unlink()
    assert "launcher A ran" in mif("run", cwd=project, env=env).stderr


def test_refused_bytes_reach_no_other_project(mif, serve, tmp_path):
    repository = serve()
    project, env = mill_project(tmp_path / "project", repository)
    mif("run", cwd=project, env=env)
    locked = mif.files(project / "lock.nix")
    repository.put(f"{CORE}.jar", jar("core", "replaced"))
    assert "the bytes of 1 locked file have changed" in mif("run", "--force", cwd=project, env=env, status=2).stderr
    assert "the bytes of 1 locked file have changed" in mif("fetch", "--no-cache", cwd=project, env=env, status=2).stderr

    other = write(tmp_path / "other", {"build.mill": (project / "build.mill").read_text()})
    mif("run", cwd=other, env=env)
    assert mif.files(other / "lock.nix") == locked
    mif("fetch", "--accept-changed", cwd=project, env=env)


FETCH = """import coursierapi.*;
public class Resolve {
  public static void main(String[] words) throws Exception {
    for (String name : java.util.List.of("a", "b", "c"))
      Fetch.create().withRepositories(MavenRepository.of(words[0])).addDependencies(Dependency.of("org.example", name, "1")).fetch();
  }
}
"""


def test_a_failed_run_is_continued_and_gives_the_bytes_of_a_cold_one(mif, serve, tmp_path):
    repository = serve()
    for name in "abc":
        repository.publish(name, "1")
    jars = {"interface.jar": ("io.get-coursier", "interface", "1.0.28"), "slf4j.jar": ("org.slf4j", "slf4j-api", "1.7.36")}
    project = write(tmp_path / "project", {"Resolve.java": FETCH} | {name: central.artifact(*it).read_bytes() for name, it in jars.items()})
    command = ["--", "java", "-cp", ":".join(jars), "Resolve.java", repository.url]
    repository.faults["org/example/c/1/c-1.pom"] = [lambda handler: handler.answer(403)] * 50
    mif("run", *command, cwd=project, status=2)
    assert repository.downloads() == ["a-1.jar", "a-1.pom", "b-1.jar", "b-1.pom"]

    repository.faults.clear()
    mif("run", *command, cwd=project)
    assert repository.downloads() == ["c-1.jar", "c-1.pom"]
    mif("run", "--no-cache", "-o", "cold.nix", *command, cwd=project)
    assert (project / "cold.nix").read_bytes() == (project / "lock.nix").read_bytes()


def wait_for(condition):
    for _ in range(400):
        if condition():
            return
        time.sleep(0.05)
    raise AssertionError("it did not happen")


def test_the_next_run_clears_what_a_killed_one_left(mif, tmp_path):
    project = write(tmp_path / "project", {"get.sh": DOWNLOAD, "wait.sh": f'ps -o pgid= $$ > "{tmp_path}/g"; mv "{tmp_path}/g" "{tmp_path}/group"; sleep 60'})
    mif("run", "--keep-workdir", "--", "sh", "get.sh", cwd=project)
    write(mif.home / "tmp", {"mif-notes/mine": ""})
    before = mif.leftovers()
    env = mif.env | {"COURSIER_CREDENTIALS": "127.0.0.1 bob:hunter22"}
    with subprocess.Popen(mif.command("run", "--", "sh", "wait.sh"), cwd=project, env=env, stderr=subprocess.DEVNULL) as run:
        wait_for((tmp_path / "group").exists)
        # A run that is alive keeps its folders.
        mif("fetch", cwd=project)
        assert len(mif.leftovers()) == len(before) + 2
        # As when the power fails, not even the watchdog gets to clear up.
        run.send_signal(signal.SIGSTOP)
        os.killpg(int((tmp_path / "group").read_text()), signal.SIGKILL)
        run.kill()
    assert any(b"hunter22" in (content or b"") for content in snapshot(mif.home / "tmp").values())
    mif("fetch", cwd=project)
    assert mif.leftovers() == before and not list(mif.cache.glob("*/mif-*"))


def test_an_interrupted_download_leaves_nothing_in_the_cache(mif, small_lock):
    repository, lock = small_lock
    path = "org/example/alpha/1.0/alpha-1.0.pom"
    repository.faults[path] = [lambda handler: handler.answer(200, b"<", Content_Length=100) or time.sleep(10)]
    with subprocess.Popen(mif.command("sbom", "--lock", lock), env=mif.env, stderr=subprocess.DEVNULL) as run:
        wait_for(lambda: not repository.faults[path] and list(mif.cache.rglob(".mif-*.tmp")))
        run.terminate()
    assert not list(mif.cache.rglob(".mif-*"))


def test_a_password_in_a_wrong_argument_is_not_echoed(mif):
    message = mif("list", "https://bob:hunter22@repo.example", status=2).stderr
    assert "unexpected argument 'https://bob:****@repo.example'" in message and "hunter22" not in message


def test_a_password_that_is_recorded_already_is_only_a_warning(mif, tmp_path):
    project = write(tmp_path / "project", {"get.sh": DOWNLOAD})
    mif("run", "--", "env", "DB_WORD=example", "sh", "get.sh", cwd=project)
    write(project, {"lock.nix": (project / "lock.nix").read_text().replace("DB_WORD", "DB_PASSWORD")})
    assert "warning: a recorded task or command holds a password" in mif("run", "--force", cwd=project).stderr
