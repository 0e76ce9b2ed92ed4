"""publishMillJar, buildMillApplication and the rest of the library, with real Mill."""

import base64
import json

import pytest
from support import MILL, OFFLINE_JVM, OLD_MILL, ROOT, write
from support.nix import literal, project_build, source
from support.projects import old_nix_lock, yaml_project
from support.shared import once

LIBRARY = f"""//| mill-version: {MILL}
//| mill-jvm-version: zulu:11
package build
import mill.*, javalib.*, publish.*

object core extends Cross[Core]("snapshot")
trait Core extends JavaModule with PublishModule with Cross.Module[String] {{
  def artifactName = "chained"
  def publishVersion = "1.0"
  def pomSettings = PomSettings("", "org.example", "", Nil, VersionControl(), Nil)
}}
"""
APPLICATION = f"""//| mill-version: {MILL}
package build
import mill.*, javalib.*

object app extends JavaModule {{
  def mvnDeps = Seq(mvn"org.example:chained:1.0")
  object test extends JavaTests with TestModule.Junit4
}}
"""
MAIN = 'public class Main { public static void main(String[] a) { System.out.println(lib.Lib.text() + System.getProperty("end", "")); } }'
TEST = "public class MainTest { @org.junit.Test public void runsInNix() { Main.main(null); } }"


@pytest.fixture
def library(shared, locker):
    files = {"build.mill": LIBRARY, "core/src/lib/Lib.java": 'package lib; public class Lib { public static String text() { return "chained"; } }'}
    project = once(shared / "library", lambda folder: locker("run", "-p", write(folder, files), "-t", "core[snapshot]"))
    return f"""(publishMillJar (quick // {{
        name = "library"; src = {source(project)}; lockFile = {literal(project / "lock.nix")};
        publishTargets = [ "core[snapshot]" ];
        nativeBuildInputs = [ unzip ];
        postInstall = "echo given > $out/argument";
        passthru.mine = "kept";
    }}))"""


@pytest.fixture
def application(shared, locker, nix, library):
    files = {"build.mill": APPLICATION, "app/src/Main.java": MAIN, "app/test/src/MainTest.java": TEST}
    ivy_home = nix.build(library)
    env = {"JAVA_TOOL_OPTIONS": f"{OFFLINE_JVM}  -Dcoursier.ivy.home={ivy_home} -Divy.home={ivy_home}"}
    return once(shared / "application", lambda folder: locker("run", "-p", write(folder, files), env=env))


@pytest.mark.long
def test_publish_mill_jar_is_reproducible(nix, library):
    result = nix.build(library)
    module = result / "local/org.example/chained/1.0"
    assert (module / "jars/chained.jar").is_file() and not list(module.glob("docs/*.jar"))
    assert (result / "argument").read_text() == "given\n"
    assert nix.evaluate(f"[ {library}.mine {library}.ivyCacheEnv.name ]") == ["kept", "build-ivy-cache-env"]
    nix.build(library, "--check")


@pytest.mark.long
def test_the_setup_hook_links_the_library(nix, library):
    assert nix.script('cd "$NIX_COURSIER_DIR"; find -L local -name chained.jar', f"{library}.setupHook") == "local/org.example/chained/1.0/jars/chained.jar\n"


@pytest.mark.long
def test_publish_mill_jar_takes_another_mill(nix, library):
    other = library.replace("(publishMillJar", "(publishMillJar.override { mill = millVersions.mill_0_12_17; }")
    assert f"runs Mill {OLD_MILL}" in nix.failure(other)


@pytest.mark.long
def test_a_chained_application_is_tested_runs_and_is_reproducible(nix, library, application):
    [line] = [line for line in (application / "lock.nix").read_text().splitlines() if "chained" in line]
    assert '"ivy2Local:org.example/chained/1.0" =' in line
    package = f"""(buildMillApplication (quick // {{
        pname = "chain"; version = "1"; src = {source(application)}; lockFile = {literal(application / "lock.nix")};
        module = "app"; buildInputs = [ {library}.setupHook ]; doCheck = true; jvmFlags = [ "-Dend= it's done" ];
    }}))"""
    assert "runsInNix" in nix.attempt(package).stderr
    # The second run is the normalised jar, started by its own shell prefix.
    printed = nix.script('chain; sh "$(dirname "$(command -v chain)")/../share/java/chain.jar"', f"{package} jre")
    assert printed == "chained it's done\nchained\n"
    nix.build(package, "--check")


@pytest.mark.long
def test_the_chain_works_in_a_shell_with_no_home(nix, library, application, tmp_path):
    shell = f"""let cache = ivy-gather {literal(application / "lock.nix")}; in mkShell (quick // {{
        packages = [ cache.mill cache {library}.setupHook ]; shellHook = mill-ivy-env-shell-hook; }})"""
    project = write(tmp_path / "my project", {"build.mill": APPLICATION, "app/src/Main.java": MAIN})
    # The shell is not sandboxed. It has no network, and a root of its own, since a machine may have no /nix.
    enter = f"""set -e; root={tmp_path}/root; mkdir $root; mount -t tmpfs none $root; ip link set lo up
        for path in $(ls -d /*/ | grep -vx /nix/); do mkdir $root$path; mount --rbind $path $root$path; done
        mkdir $root/nix $root/old; mount --rbind {nix.root}/nix $root/nix
        /sbin/pivot_root $root $root/old; cd "$PWD"; exec "$@" """
    command = ["nix-shell", "-E", nix.expression(shell), "--run", 'mill -i app.run; echo "$COURSIER_CACHE"']
    env = {"HOME": "/proc/nowhere", "NIX_BUILD_SHELL": "/bin/bash", "NIX_REMOTE": "local"}
    nix.build(shell)
    result = nix.run("unshare", "--map-root-user", "--mount", "--net", "sh", "-c", enter, "sh", *command, env=env, cwd=project)
    assert result.stdout.splitlines()[-2:] == ["chained", f"{project}/.mif/.coursier/cache"]
    assert sorted(path.name for path in project.iterdir()) == [".mif", "app", "build.mill", "out"]


@pytest.mark.long
def test_a_maven_repository_serves_mill(nix, plain):
    repository = f"mkMavenRepository {{ lockFile = {literal(plain / 'lock.nix')}; }}"
    result = nix.build(project_build(plain, "mill -i show compileClasspath", cache=repository))
    assert "-mif-maven-repository/org/apache/commons/commons-text/1.12.0/" in (result / "log").read_text()


@pytest.mark.slow
def test_an_old_lock_builds_with_mill_versions(locker, nix, plain, tmp_path):
    downloads = locker.cache / "downloads-v1/files"
    files = {url: (downloads / base64.b64decode(hash[7:]).hex()).read_bytes() for url, hash in locker.files(plain / "lock.nix").items()}
    lock = old_nix_lock(nix, {url: content for url, content in files.items() if "mill-dist" not in url}, "fetchMaven", tmp_path)
    result = nix.build(project_build(plain, "mill -i jar; cp out/jar.dest/out.jar $out", lock, inputs="millVersions.mill_1_1_0"))
    assert (result / "out.jar").is_file()


@pytest.mark.parametrize("cache", ["ivy-gather", pytest.param("mkMavenRepository", marks=pytest.mark.slow)])
def test_a_failed_build_says_what_the_lock_lacks(cache, nix, plain, tmp_path):
    edited = yaml_project(tmp_path / "project", ["org.example:added:1.0"])
    ending = nix.last_lines(project_build(edited, "mill -i compile", cache=f"{cache} {{ lockFile = {literal(plain / 'lock.nix')}; }}"))
    assert ending.endswith(
        "org/example/added/1.0/added-1.0.pom\n"
        "Changed since locking: build.mill.yaml.\n"
        "In the project, run: mif run\n"
        "If that is not enough: mif run --task compile\n"
    )


def test_bsp_points_at_the_wrapper(nix, plain):
    mill = "millVersions.mill_1_1_0"
    result = nix.build(project_build(plain, "mill -i --bsp-install; cp .bsp/mill-bsp.json $out", inputs=mill))
    assert json.loads((result / "mill-bsp.json").read_text())["argv"][0] == nix.evaluate(f'"${{{mill}}}/bin/mill"')


def test_the_table_of_mills_is_complete(nix):
    names = nix.evaluate("millVersions.allVersions")
    assert {f"mill_0_12_{patch}" for patch in (7, 8, 9, 10, 14, 17)} | {"mill_1_1_0", "mill_1_1_2"} <= set(names)
    assert nix.evaluate("map (name: \"${millVersions.${name}.jre}\" == \"${jre}\") millVersions.allVersions") == [True] * len(names)


@pytest.mark.slow
def test_each_mill_that_was_downloaded_for_the_table_has_its_hash(nix):
    for version, release in json.loads((ROOT / "nix/mill-versions.json").read_text()).items():
        if "hashFrom" not in release:
            assert (nix.build(f"millVersions.mill_{version.replace('.', '_')}") / "bin/mill").is_file()
