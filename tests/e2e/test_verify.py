"""`mif verify` finds what would fail offline, without Nix."""

import subprocess

import pytest
from support import MILL, write
from support.builds import Build
from support.projects import DOWNLOAD

BUILD = """//| mill-version: %s
package build
import mill.*, javalib.*

object app extends JavaModule {
  def repositories = Seq("%s")
  def tool = Task { defaultResolver().classpath(Seq(mvn"org.example:tool:1.0")).size }
  def direct = Task { requests.get("%s/org/example/tool/1.0/tool-1.0.pom").text() }
}
"""


@pytest.mark.slow
def test_a_direct_download_and_a_lazy_dependency_are_named_and_the_remedy_works(warm_mif, serve, tmp_path):
    mif, repository = warm_mif, serve()
    repository.publish("tool", "1.0")
    project = write(tmp_path / "project", {"build.mill": BUILD % (MILL, repository.url, repository.url), "app/src/A.java": "class A {}"})
    mif("run", cwd=project)
    repository.requests.clear()
    message = mif("verify", "--task", "app.direct", cwd=project, status=1).stderr
    assert "uses the network outside Coursier" in message and repository.requests == []

    lock = write(tmp_path, {"lock.nix": (project / "lock.nix").read_bytes()}) / "lock.nix"
    message = mif("verify", "--lock", lock, "--task", "app.tool", cwd=project, status=1).stderr
    assert "the lock lacks:\n  org.example:tool:1.0 (tool-1.0.pom)\n" in message
    assert f"hint: add it with `mif run -o {lock} --task app.tool`" in message

    message = mif("run", "-o", lock, "--task", "app.tool", "--verify", cwd=project).stderr
    assert "with the network cut" in message and "Added org.example:tool 1.0" in message
    assert "Would run mill app.tool" in mif("run", "-o", lock, "--force", "--dry-run", cwd=project).stderr
    assert "app.tool" not in mif("run", "-o", lock, "--task", "", "--dry-run", cwd=project).stderr


def test_a_lock_that_fails_its_replay_is_not_written(mif, serve, tmp_path):
    repository = serve()
    repository.put("file", b"x")
    target = '"$COURSIER_CACHE/https/repo.example/file"'
    project = write(tmp_path / "project", {"build.sh": f"curl --fail --create-dirs -o {target} {repository.url}/file"})
    assert "was not written" in mif("run", "--verify", "--", "sh", "build.sh", cwd=project, status=1).stderr
    assert not (project / "lock.nix").exists()


def test_it_says_when_the_network_cannot_be_cut(mif, tmp_path):
    project = write(tmp_path / "project", {"build.sh": DOWNLOAD})
    mif("run", "--", "sh", "build.sh", cwd=project)
    forbid = 'echo 0 > /proc/sys/user/max_net_namespaces && exec "$@"'
    command = ["unshare", "--map-root-user", "sh", "-c", forbid, "sh", *mif.command("verify")]
    result = subprocess.run(command, cwd=project, env=mif.env, capture_output=True, text=True, check=False)
    assert result.returncode == 0 and "the network cannot be cut here" in result.stderr


@pytest.mark.long
def test_verify_mends_the_lock_and_says_what_it_proved(warm_mif, tmp_path):
    # Coursier's own interface leaves no mark in Mill's graph.
    unmarked = """def tool = Task { coursier.Fetch().addDependencies(mvn"org.ow2.asm:asm:9.2".dep).run().size }
  def javacOptions = Task { Seq.fill(tool())("-g") }"""
    project = Build(MILL, unmarked).write(tmp_path / "project")
    message = warm_mif("run", "--verify", cwd=project).stderr
    assert "Recorded `--task app.tool`, without which the replay failed:\n  Added org.ow2.asm:asm 9.2\n" in message
    assert "with the network cut: compiled 2 modules; ran `app.tool`; tests were not run (add `--task __.test`)\n" in message
    assert 'tasks = [ "app.tool" ];' in (project / "lock.nix").read_text() and "error" not in message
    assert "up to date" in warm_mif("check", cwd=project).stderr
