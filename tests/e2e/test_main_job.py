"""Lock a real project with real Mill, then build it offline in Nix's sandbox."""

import re
import shutil
import subprocess

import pytest
from support import MILL, OLD_MILL, central, conda, snapshot, write
from support.nix import project_build
from support.projects import example

EXAMPLES = {"hello": MILL, "hello-0.12": OLD_MILL}
each_example = pytest.mark.parametrize("name", ["hello", pytest.param("hello-0.12", marks=pytest.mark.long)])


@each_example
def test_builds_offline_from_an_empty_store(name, locked_example, empty_nix, mif):
    project = locked_example(name)
    # Nix fetches one example's files, and mif the other's.
    if name != "hello":
        mif("prefetch", "-p", project, env=empty_nix.variables)
    commands = """
        test "$(grep -c : /proc/net/dev)" = 1  # the loopback interface alone
        cp build.mill before
        mill -i __.compile + __.test + app.assembly + __.publishLocal
        cmp build.mill before
        test ! -e .mill-jvm-version
        cp out/app/assembly.dest/out.jar $out/app.jar
        cp -r $NIX_COURSIER_DIR/local $out/local"""
    result = empty_nix.build(project_build(project, commands, inputs="cache.mill"))

    log = (result / "log").read_text()
    assert "Tests: 1, Passed: 1, Failed: 0" in log and "capitalisesTheName" in log
    for module in ("app_3", "greeting"):
        assert (result / f"local/example.hello/{module}/1.0.0/jars/{module}.jar").is_file()
    printed = subprocess.run([conda.java_home(21) / "bin/java", "-jar", result / "app.jar", "offline world"], capture_output=True, text=True, check=True)
    assert printed.stdout == '{"message":"Hello, Offline World!"}\n'


@each_example
def test_build_fails_without_a_needed_jar(name, locked_example, nix, tmp_path):
    project = locked_example(name)
    text, removed = re.subn(r' *"commons-text-1.12.0.jar" = .*\n', "", (project / "lock.nix").read_text())
    assert removed == 1
    lock = write(tmp_path, {"lock.nix": text}) / "lock.nix"
    assert re.search(r"commons.text", nix.failure(project_build(project, "mill -i greeting.compile", lock)))


@pytest.mark.long
def test_an_earlier_build_and_its_daemon_change_nothing(locked_example, warm_mif, tmp_path):
    project, user = example("hello", tmp_path), warm_mif
    # The first lock was made cold, and lets this one use mif's cache.
    shutil.copy(locked_example("hello") / "lock.nix", project)
    personal = user.env | {"COURSIER_CACHE": str(user.home / "coursier")}
    personal["JAVA_TOOL_OPTIONS"] += f" -Duser.home={user.home}"
    mill = ["sh", central.mill()]
    write(project, {".mill-jvm-version": "system"})
    subprocess.run([*mill, "greeting.compile"], cwd=project, env=personal, check=True, capture_output=True)
    try:
        (project / ".mill-jvm-version").unlink()
        assert (project / "out/greeting/compile.json").is_file()
        sources = {path: state for path, state in snapshot(project).items() if not path.startswith("out")}
        cache = snapshot(user.home / "coursier").keys()

        user("fetch", "-p", project, "-c", tmp_path / "fetched", env={"COURSIER_CACHE": personal["COURSIER_CACHE"]})
        user("codegen", "--cache", tmp_path / "fetched", "-o", tmp_path / "again.nix")

        assert (tmp_path / "again.nix").read_bytes() == (locked_example("hello") / "lock.nix").read_bytes()
        assert sources == {path: state for path, state in snapshot(project).items() if not path.startswith("out")}
        assert cache == snapshot(user.home / "coursier").keys()
    finally:
        write(project, {".mill-jvm-version": "system"})
        subprocess.run([*mill, "shutdown"], cwd=project, env=personal, capture_output=True, check=False)


@each_example
def test_the_lock_has_the_launcher_and_nothing_of_this_machine(name, locked_example, mif):
    project = locked_example(name)
    version, text = EXAMPLES[name], (project / "lock.nix").read_text()
    files = mif.files(project / "lock.nix")
    assert f"{central.coursier_default()}/com/lihaoyi/mill-dist/{version}/mill-dist-{version}.exe" in files
    assert all(url.startswith(central.coursier_default()) and not url.endswith(".sha1") for url in files)
    assert f'version = "{version}";' in text
    assert str(project.parent) not in text and "mif-" not in text


def test_another_mill_fails_at_once(locked_example, nix):
    project = locked_example("hello")
    on_path = nix.failure(project_build(project, "echo UN''REACHED", inputs="millVersions.mill_0_12_17"))
    assert f"runs Mill {OLD_MILL}, but its lock was made with Mill {MILL}" in on_path and "UNREACHED" not in on_path

    other = nix.build("millVersions.mill_0_12_17").name
    by_path = project_build(project, f"/nix/store/{other}/bin/mill -i version", inputs="cache.mill millVersions.mill_0_12_17")
    assert f"runs Mill {OLD_MILL}, but its lock was made with Mill {MILL}" in nix.failure(by_path)
