"""What a run that fails leaves for the next one. A script stands in for the build."""

import pytest
from support import write
from support.repository import jar
from support.scripted import LAUNCHER, mill_project

JAR = "org/example/b/1/b-1.jar"
ALL = ["a-1.jar", "a-1.pom", "b-1.jar", "b-1.pom"]


class Build:
    """A scripted Mill, and then a command that downloads what it lacks and fails on a bad `JAR`."""

    def __init__(self, mif, serve, folder):
        self.mif, self.tools, self.repository = mif, serve(), serve()
        self.folder, self.env = mill_project(folder, self.tools)
        for name in "ab":
            self.repository.publish(name, "1")
        self.good = self.repository.files[JAR]
        paths = " ".join(path for path in self.repository.files if path.endswith((".jar", ".pom")))
        script = f"""cd "$COURSIER_CACHE"; mkdir -p {self.repository.cache_dir}; cd {self.repository.cache_dir}
            for path in {paths}; do
              [ -f $path ] || curl -sf --create-dirs -o $path {self.repository.url}/$path || exit 1
              touch "$(dirname $path)/.$(basename $path)__sha1.computed"
            done
            [ $CHECK = offline -a "$COURSIER_MODE" != offline ] || ! grep -q broken {JAR}"""
        write(folder, {"get.sh": script})

    def run(self, *flags, check="online", **options):
        return self.mif("run", *flags, "--append", "--", "sh", "get.sh", cwd=self.folder, env=self.env | {"CHECK": check}, **options).stderr

    def locks_what_is_served(self):
        warm = (self.folder / "lock.nix").read_text()
        self.run("--no-cache", "-o", "../cold.nix")
        return warm == (self.folder / "../cold.nix").read_text()


@pytest.fixture
def build(mif, serve, tmp_path):
    return Build(mif, serve, tmp_path / "project")


@pytest.mark.parametrize("checksums", [True, False])
@pytest.mark.parametrize("check, flags, status", [("online", [], 2), ("offline", ["--verify"], 1)])
def test_a_download_that_made_a_run_fail_is_not_in_the_way_once_it_is_mended(check, flags, status, checksums, build):
    repository = build.repository

    def publish(content):
        repository.put(JAR, content)
        repository.files = {path: it for path, it in repository.files.items() if checksums or not path.endswith(".sha1")}

    publish(jar("b", "broken"))
    build.run(*flags, check=check, status=status)
    assert repository.downloads() == ALL
    assert "Starting again" not in build.run(*flags, check=check, status=status)
    assert repository.downloads() == ([] if checksums else ALL)

    publish(build.good)
    assert "a repository has changed 1 download of an earlier run" in build.run(*flags, check=check)
    assert repository.downloads() == (["b-1.jar"] if checksums else ALL)
    assert build.locks_what_is_served()


def test_a_rate_limit_costs_no_download_twice(build):
    def limit(handler):
        handler.answer(429)

    repository = build.repository
    repository.faults[JAR] = [limit]
    build.run(status=2)
    repository.faults = {path: [limit] for path in repository.files}
    assert "mif run --force" in build.run(status=2)
    assert repository.downloads() == ["a-1.jar", "a-1.pom", "b-1.pom"]
    repository.faults = {}
    build.run()
    assert repository.downloads() == ["b-1.jar"]


def test_a_file_that_cannot_be_locked_is_all_that_is_lost(build):
    build.repository.put(JAR, b"<html>Log in</html>")
    assert "it is an HTML page" in build.run(status=2)
    build.repository.downloads()
    build.repository.put(JAR, build.good)
    build.run()
    assert build.repository.downloads() == ["b-1.jar"] and build.locks_what_is_served()


def test_a_release_with_other_bytes_is_all_that_is_lost(build, mif):
    build.run()
    mif("cache", "clean")
    build.repository.put(JAR, jar("b", "replaced"))
    assert "the bytes of 1 locked file have changed" in build.run("--watch", "x", status=2)
    assert jar("b", "replaced") not in [file.read_bytes() for file in mif.cache.glob("*/files/*")]
    build.repository.downloads()
    build.repository.put(JAR, build.good)
    build.run("--watch", "x")
    assert build.repository.downloads() == ["b-1.jar"]


def test_mifs_own_download_and_the_last_step_lose_nothing(build, tmp_path):
    mill = write(tmp_path, {"mill": b"#!/bin/sh\nDEFAULT_MILL_VERSION=9.9.9\n" + build.tools.files[LAUNCHER]}) / "mill"
    mill.chmod(0o755)
    build.tools.faults[LAUNCHER] = [lambda handler: handler.answer(400)]
    assert "the server answered 400" in build.run("--mill", mill, status=2)
    assert build.repository.downloads() == ALL and len(build.tools.downloads()) == 2

    # A file is in the way of the exported cache.
    build.run("--mill", mill, "--cache", write(tmp_path / "export", {"cache": ""}), status=2)
    assert build.repository.downloads() == [] and build.tools.downloads() == ["mill-dist-9.9.9.exe"]
    build.run("--mill", mill)
    assert build.repository.downloads() == [] == build.tools.downloads()
