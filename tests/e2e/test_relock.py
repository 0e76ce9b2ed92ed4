"""Locking again downloads only what is new, and gives the bytes of a cold run."""

import pytest
from support import OLD_MILL, QUICK_JVM, snapshot, write
from support.projects import yaml_project


def new_mill(folder, names):
    return yaml_project(folder, [f"org.example:{name}" for name in names])


def old_mill(folder, names):
    dependencies = ", ".join(f'mvn"org.example:{name}"' for name in names)
    build = f"package build\nimport mill._, javalib._\nobject app extends JavaModule {{ def ivyDeps = Agg({dependencies}) }}\n"
    return write(folder, {"build.mill": build, ".mill-version": OLD_MILL})


@pytest.mark.parametrize("project_with", [pytest.param(new_mill, marks=pytest.mark.long), pytest.param(old_mill, marks=pytest.mark.slow)])
def test_only_new_files_are_downloaded(project_with, warm_mif, serve, tmp_path):
    mif, repository = warm_mif, serve()
    for name in ("kept:1", "removed:1", "updated:1", "updated:2"):
        repository.publish(*name.split(":"))
    env = {"COURSIER_REPOSITORIES": f"central|{repository.url}"}
    project = project_with(tmp_path / "project", ["kept:1", "removed:1", "updated:1"])
    mif("run", "-p", project, env=env)
    assert len(repository.downloads()) == 6

    project_with(project, ["kept:1", "updated:2"])
    repository.requests.clear()
    message = mif("run", "-p", project, env=env).stderr
    assert {path.rsplit("/", 1)[0] for path, _ in repository.requests} == {"org/example/updated/2"}
    assert repository.downloads() == ["updated-2.jar", "updated-2.pom"]
    assert message.endswith("Removed org.example:removed 1\nUpdated org.example:updated 1 -> 2\n")
    assert "Downloaded 100 files" not in message

    mif("run", "-p", project, "-o", tmp_path / "cold.nix", "--no-cache", env=env | {"JAVA_TOOL_OPTIONS": QUICK_JVM})
    assert (tmp_path / "cold.nix").read_bytes() == (project / "lock.nix").read_bytes()


def test_a_use_that_leaves_no_marker_means_a_cold_run(mif, tmp_path):
    fetch = """cd "$COURSIER_CACHE"; mkdir -p https/repo.example; cd https/repo.example
        for name in $NAMES; do [ -f $name ] || echo $name > $name; cat $name; done
        for name in $MARKED; do touch .${name}__sha1.computed; done"""
    project = write(tmp_path / "project", {"fetch.sh": fetch})
    mif("run", "--", "sh", "fetch.sh", cwd=project, env={"NAMES": "a b c", "MARKED": "a b c"})

    write(project, {"fetch.sh": fetch + "\n"})
    message = mif("run", cwd=project, env={"NAMES": "a b", "MARKED": ""}).stderr
    assert "runs again without them" in message
    assert list(mif.files(project / "lock.nix")) == ["https://repo.example/a", "https://repo.example/b"]


def test_no_cache_neither_reads_nor_fills_the_cache(mif, tmp_path):
    fetch = """cd "$COURSIER_CACHE"; mkdir -p https/repo.example; cd https/repo.example
        [ -f a ] || echo $BYTES > a; touch .a__sha1.computed"""
    project = write(tmp_path / "project", {"fetch.sh": fetch})
    mif("run", "--", "sh", "fetch.sh", cwd=project, env={"BYTES": "1"})
    downloads, old = snapshot(mif.cache / "downloads-v1/files"), mif.files(project / "lock.nix")
    write(project, {"fetch.sh": fetch + "\n"})
    assert "Reused 1 file" in mif("run", cwd=project, env={"BYTES": "2"}).stderr
    write(project, {"fetch.sh": fetch})
    mif("run", "--accept-changed", "--no-cache", cwd=project, env={"BYTES": "2"})
    assert mif.files(project / "lock.nix") != old and snapshot(mif.cache / "downloads-v1/files") == downloads


def test_changed_bytes_fail_a_full_check_and_stop_a_forced_run(mif, tmp_path):
    fetch = 'cd "$COURSIER_CACHE"; mkdir -p https/repo.example; echo $BYTES > https/repo.example/a'
    project = write(tmp_path / "project", {"fetch.sh": fetch})
    mif("run", "--", "sh", "fetch.sh", cwd=project, env={"BYTES": "1"})
    (old,) = mif.files(project / "lock.nix").values()

    mif("check", "--full", cwd=project, env={"BYTES": "1"})
    assert mif("check", "--full", cwd=project, env={"BYTES": "2"}, status=1).stdout == "Changed https://repo.example/a (a modified)\n"

    message = mif("run", "--force", cwd=project, env={"BYTES": "2"}, status=2).stderr
    assert list(mif.files(project / "lock.nix").values()) == [old]
    mif("run", "--accept-changed", cwd=project, env={"BYTES": "2"})
    (new,) = mif.files(project / "lock.nix").values()
    assert new != old and f"locked: {old}" in message and f"now:    {new}" in message


def test_the_cache_can_be_found_and_emptied(mif, small_lock, tmp_path):
    repository, lock = small_lock
    env = {"MIF_CACHE_DIR": write(tmp_path / "downloads", {"tools": "kept"})}
    assert mif("cache", "dir", env=env).stdout == f"{tmp_path}/downloads\n"
    for expected in (4, 0):
        mif("sbom", "--lock", lock, env=env)
        assert len(repository.downloads()) == expected

    next((tmp_path / "downloads/downloads-v1/files").iterdir()).write_text("damaged")
    mif("sbom", "--lock", lock, env=env)
    assert len(repository.downloads()) == 1
    mif("cache", "clean", env=env)
    assert snapshot(tmp_path / "downloads") == {"tools": b"kept"}
