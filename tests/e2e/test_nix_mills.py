"""Which Mill and which JDK the builders take."""

import re
import shutil
import zipfile

import pytest
from support import MILL, OLD_MILL, git, write
from support.builds import Build
from support.nix import PACKAGES, literal, project_build, scripted_mill, source
from support.projects import old_json_lock

HOME = 'public class Main { public static void main(String[] a) { System.out.println("on " + System.getProperty("java.home")); } }'


@pytest.fixture(scope="module")
def project(tmp_path_factory, plain):
    return write(shutil.copytree(plain, tmp_path_factory.mktemp("mills") / "project"), {"src/Main.java": HOME})


@pytest.fixture(scope="module")
def bare_lock(project, tmp_path_factory):
    """As an older tool's lock: only the files tell which Mill made it."""
    text, removed = re.subn(r'tool = \{.*?\};| *"mill-dist-[^"]*" = [^\n]*', "", (project / "lock.nix").read_text(), flags=re.DOTALL)
    assert removed == 2
    return write(tmp_path_factory.mktemp("bare"), {"lock.nix": text}) / "lock.nix"


def application(project, lock, more="", builder="buildMillApplication"):
    return f"""({builder} (finalAttrs: quick // {{
        pname = "app"; version = "1"; src = {source(project)}; lockFile = {literal(lock)}; module = ""; {more} }}))"""


def lock_showing(version, folder):
    worker = f"https://repo.example/com/lihaoyi/mill-scalalib-worker_2.13/{version}/worker.jar"
    return old_json_lock("https://repo.example", {worker: b""}, 3, folder / version)


def test_a_lock_without_a_launcher_gets_the_matching_mill(nix, tmp_path):
    def chosen(version, fallback="mill"):
        builder = f"buildMillApplication.override {{ fallbackMill = {fallback}; }}"
        return nix.evaluate(f'"${{builtins.head {application(tmp_path, lock_showing(version, tmp_path), builder=builder)}.nativeBuildInputs}}"')

    def release(version):
        return nix.evaluate(f'"${{millVersions.mill_{version.replace(".", "_")}}}"')

    theirs = nix.evaluate("mill.version")
    assert (chosen(OLD_MILL), chosen(OLD_MILL, "null"), chosen(theirs)) == (release(OLD_MILL), release(OLD_MILL), release(theirs))
    # The package set's Mill serves a version that the table lacks, and stays if the user has given it a JDK.
    for mill in (chosen("0.12.99"), chosen(theirs, "mill.override { jre = jdk25; }")):
        assert mill.endswith(f"-mill-{theirs}") and mill != release(theirs)


def test_the_files_of_a_lock_decide_the_version_check(project, bare_lock, nix):
    message = nix.failure(project_build(project, "true", bare_lock, inputs="millVersions.mill_0_12_17"))
    assert f"runs Mill {OLD_MILL}, but its lock was made with Mill {MILL}" in message
    nix.build(project_build(project, "true", bare_lock, inputs="cache.mill"))
    nix.build(project_build(project, "true", bare_lock, inputs=scripted_mill("", f"mill-{MILL}-patched")))

    def through(name):
        builder = f"buildMillApplication.override {{ mill = {scripted_mill('', name)}; }}"
        return application(project, bare_lock, 'installPhase = "mkdir $out";', builder)

    # The version of a package that only starts Mill says nothing about that Mill.
    nix.build(through("company-tools-9.0"))
    assert "runs Mill 9.0, but" in nix.failure(through("mill-9.0"))


@pytest.mark.long
def test_the_native_mill_is_wrapped_and_runs_on_the_given_jdk(project, bare_lock, nix):
    package = application(project, bare_lock, 'jdk = jdk25; postBuild = "mill -i run";', "buildMillApplication.override { inherit mill; }")
    assert f"on {nix.evaluate('jdk25.home')}\n" in nix.attempt(package).stderr.replace("\r", "")
    unwrapped = "mill -i run || { head -20 out/mill-launcher/log; false; }"
    assert "coursier.jvm" in nix.failure(project_build(project, unwrapped, bare_lock, inputs="mill"))


def test_a_lock_that_lacks_a_part_of_mill_says_so(project, nix, tmp_path):
    text = re.sub(r' *"mill-core-api_3-[^"]*" = .*\n', "", (project / "lock.nix").read_text())
    ending = nix.last_lines(project_build(project, "mill -i compile", write(tmp_path, {"lock.nix": text}) / "lock.nix"))
    # This lock lies outside its project.
    assert f"mill-core-api_3-{MILL}.pom\nNo build file has changed since locking.\nIn the project, run: mif run -o PATH/TO/lock.nix --task compile\n" in ending


def test_jdk_runs_mill_and_the_application(project, nix):
    more = """jdk = jdk25; nativeBuildInputs = [ jdk ];
        postBuild = "mill -i run; echo built ${finalAttrs.pname}-${finalAttrs.version}${finalAttrs.module}";"""
    package = f'({application(project, project / "lock.nix", more)})'
    log, expected = nix.attempt(package).stderr, f"on {nix.evaluate('jdk25.home')}\n"
    assert expected in log and "built app-1\n" in log and "not on the JDK" not in log
    assert nix.script("app", package) == expected


def test_a_jdk_among_the_inputs_gets_a_note(project, nix):
    result = nix.build(project_build(project, "JAVA_OPTS=-version mill", inputs="cache.mill jdk25"))
    assert "Choose it with the builder's `jdk`" in (result / "log").read_text()


def test_jre_is_for_the_application_alone(project, nix):
    package = application(project, project / "lock.nix", "jre = jdk25;")
    assert nix.evaluate(f'"${{(builtins.head {package}.nativeBuildInputs).jre}}"') == nix.evaluate('"${jre}"')
    assert nix.evaluate('"${jdk25}"') in nix.evaluate(f"{package}.installPhase")


def test_publish_mill_jar_takes_jdk_and_final_attrs(project, nix):
    library = f"""(publishMillJar (finalAttrs: {{ name = "library"; version = "2"; src = {source(project)}; jdk = jdk25;
        lockFile = {literal(project / "lock.nix")}; publishTargets = [ "${{finalAttrs.name}}[${{finalAttrs.version}}]" ]; }}))"""
    assert "mill -i 'library[2].publishLocal'" in nix.evaluate(f"{library}.buildPhase")
    assert nix.evaluate(f'"${{(builtins.elemAt {library}.nativeBuildInputs 1).jre}}" == "${{jdk25}}"')
    assert "has nothing to publish" in nix.failure(library.replace("publishTargets = [", "publishTargets = [ ]; unused = ["))


@pytest.mark.slow
def test_a_cross_build_takes_its_tools_from_build_packages(project, nix):
    package = application(project, project / "lock.nix", "jdk = jdk25;")
    result = nix.build(f"pkgsCross.riscv64.callPackage ({{ buildMillApplication, jdk25 }}: {package}) {{ }}")
    assert nix.evaluate('"${pkgsCross.riscv64.jdk25}/bin/java"') in (result / "bin/app").read_text()
    assert zipfile.ZipFile(result / "share/java/app.jar").getinfo("Main.class").date_time[0] == 1980


@pytest.mark.parametrize("printed", ["$PWD/out/a.jar", "../mill-workspace/out/a.jar", "out/mill-workspace/out/a.jar", "../mill-home/source/out/a.jar"])
def test_the_assembly_is_found_however_mill_prints_its_path(printed, nix, small_lock, tmp_path):
    mill = scripted_mill(f'echo "{{\\"assembly\\": \\"ref:v0:1a2b:{printed}\\", \\"forkArgs\\": []}}"')
    project = write(tmp_path / "project", {"build.mill": "", "out/a.jar": ""})
    with zipfile.ZipFile(project / "out/a.jar", "w") as assembly:
        assembly.writestr("A.class", "assembly\n")
    package = application(project, small_lock[1], builder=f"buildMillApplication.override {{ mill = {mill}; }}")
    assert zipfile.ZipFile(nix.build(package) / "share/java/app.jar").read("A.class") == b"assembly\n"


@pytest.mark.slow
def test_a_build_in_a_subfolder_reads_its_repository(locker, nix, tmp_path):
    build = Build(MILL, """def shared = Task.Source(mill.api.BuildCtx.workspaceRoot / os.up / os.up / "shared")
  def mvnDeps = Task { Seq(Dep.parse(os.read(shared().path / "library").trim)) }""")
    top = write(tmp_path / "top", {"shared/library": "org.ow2.asm:asm:9.2"})
    project = build.write(top / "services/my api")
    git(top, "init", "-q")
    git(top, "add", ".")
    locker("run", cwd=project)
    package = f"""buildMillApplication (quick // {{ pname = "app"; version = "1"; module = "app";
        src = {source(top)}; projectDir = "services/my api"; lockFile = {literal(project / "lock.nix")}; }})"""
    assert "org/objectweb/asm/Type.class" in zipfile.ZipFile(nix.build(package) / "share/java/app.jar").namelist()


@pytest.mark.parametrize("base", ["final.millVersions.mill_0_12_17", "prev.mill"])
def test_the_jdk_of_an_overlays_mill_runs_the_locks_own(base, project, nix):
    def jdk(overlay, more=""):
        library = f'publishMillJar {{ name = "a"; src = {source(project)}; lockFile = {literal(project / "lock.nix")}; publishTargets = [ "" ]; {more} }}'
        own = f"(import {literal(PACKAGES)} {{ overlays = overlays ++ [ (final: prev: {{ mill = {overlay}; }}) ]; }})"
        return nix.evaluate(f"""let mill = lib.findFirst (it: it ? usesSystemJdk) null ({own}.{library}).nativeBuildInputs;
            in [ mill.version (lib.versions.major mill.jre.version) ]""")

    assert jdk(base) == [MILL, "21"]
    assert jdk(f"{base}.override {{ jre = final.jdk17; }}") == [MILL, "17"]
    assert jdk(f"{base}.override {{ jre = final.jdk17; }}", "jdk = jdk25;") == [MILL, "25"]
