"""`why`, `sbom --module` and `diff --by-scope`, against what the build tools themselves resolve."""

import hashlib
import json
import re
import shutil
from pathlib import Path

import pytest
from cyclonedx.schema import SchemaVersion
from cyclonedx.validation.json import JsonStrictValidator
from support import MILL, OLD_MILL, OLDEST_MILL, snapshot, write
from support.graphs import mill_build, publish_libraries, sbt_build
from support.projects import keep_sbt_to_central
from support.repository import jar


def package(mif, project, module):
    """The components of a module's SBOM and its edges, by the names of files and modules."""
    text = mif("sbom", "-p", project, "--module", module).stdout
    assert JsonStrictValidator(SchemaVersion.V1_5).validate_str(text) is None
    document = json.loads(text)
    components = [document["metadata"]["component"], *document["components"]]
    names = {it["bom-ref"]: (it["bom-ref"] if "purl" in it else it["name"]).rsplit("/", 1)[-1] for it in components}
    edges = {names[it["ref"]]: {names[other] for other in it["dependsOn"]} for it in document["dependencies"]}
    assert len(names) == len(edges) == len(components)
    return {names[it["bom-ref"]]: it for it in components[1:]}, edges


def why(mif, project, name):
    answers = json.loads(mif("why", name, "-p", project, "--format", "json").stdout)
    return {f"{it['name'].split(':')[-1]} {it['version']}": it for it in answers}


def chains(answer):
    def name(step):
        return step["module"] if "module" in step else step["name"].split(":")[-1]

    return {(it["scope"], it["module"] or it["origin"], *map(name, it["chain"])) for it in answer["reasons"]}


def test_a_build_says_what_it_ships_and_is_asked_only_once(locked_example, locker, tmp_path):
    project = locked_example("hello")
    before = snapshot(project)
    assert locker("why", "org.apache.commons::commons-lang3:3.14", "-p", project).stdout == (
        "org.apache.commons:commons-lang3 3.14.0 is shipped by app, greeting\n"
        "  run time      app > greeting > commons-text 1.12.0 > commons-lang3 3.14.0\n"
        "  run time      greeting > commons-text 1.12.0 > commons-lang3 3.14.0\n"
    )
    assert snapshot(project) == before

    java = write(tmp_path, {"bin/java": f"#!/bin/sh\necho > {tmp_path}/started\nexit 1\n"}) / "bin/java"
    java.chmod(0o755)
    broken = {"JAVA_HOME": tmp_path, "PATH": f"{java.parent}:{locker.env['PATH']}"}
    assert "tests         app.test > utest_3 0.9.1\n" in locker("why", "utest", "-p", project, env=broken).stdout
    assert not (tmp_path / "started").exists()
    edited = shutil.copytree(project, tmp_path / "edited")
    write(edited, {"build.mill": (edited / "build.mill").read_text() + "object more extends JavaModule\n"})
    assert "is stale" in locker("why", "utest", "-p", edited, env=broken, status=2).stderr
    assert (tmp_path / "started").exists()

    everything = why(locker, project, ":")
    assert all(it["reasons"] for it in everything.values())
    assert {it[:2] for it in chains(everything[f"mill-runner-daemon_3 {MILL}"])} == {("build", "tool")}
    assert ("build", "app", "scala3-compiler_3") in chains(everything["scala3-compiler_3 3.7.4"])

    components, edges = package(locker, project, "greeting")
    assert edges == {"greeting": {"commons-text-1.12.0.jar"}, "commons-text-1.12.0.jar": {"commons-lang3-3.14.0.jar"}, "commons-lang3-3.14.0.jar": set()}
    assert [it["licenses"][0]["license"]["name"] for it in components.values()] == ["Apache-2.0"] * 2
    assert "have a package:\n  app\n  greeting\n" in locker("sbom", "-p", project, "--module", "app.test", status=2).stderr


def test_bad_questions_are_refused_before_a_build_runs(mif, small_lock):
    _, lock = small_lock
    for arguments, expected in [
        (["why", "alpah", "--lock", lock], "the nearest are:\n  org.example:alpha 1.0\n"),
        (["why", "nothing-like-it", "--lock", lock], "`mif list` shows the names"),
        (["why", " ", "--lock", lock], "the name is empty"),
        (["why", "alpha"], "there is no lock"),
        (["why", "pkg:maven/org.example/beta@2.0%2B1", "--lock", lock], "has no Mill, sbt or Scala CLI build"),
        (["sbom", "--lock", lock, "--keep-workdir"], "need --module"),
        (["diff", lock, lock, "--by-scope"], "add `--format markdown`"),
        (["diff", lock, lock, "--old-project", "."], "--by-scope"),
    ]:
        assert expected in mif(*arguments, status=2).stderr


@pytest.mark.slow
@pytest.mark.parametrize("tool", [MILL, OLD_MILL, OLDEST_MILL, "sbt"])
def test_the_answers_are_the_tools_own_class_paths(tool, warm_mif, serve, tmp_path):
    mif, repository, own = warm_mif, serve(), jar("own", "x")
    publish_libraries(repository)
    if tool == "sbt":
        keep_sbt_to_central(mif, f"corp: {repository.url}")
        project, tasks, env = sbt_build(tmp_path / "project"), ["writePaths", "+variant/update"], {}
    else:
        project, tasks = mill_build(tmp_path / "project", tool), ["__.runClasspath", "__.compileClasspath"]
        env = {"COURSIER_REPOSITORIES": f"central|{repository.url}"}
    write(project, {"app/lib/own.jar": own})
    log = mif("run", "--keep-workdir", *[f"--task={task}" for task in tasks], cwd=project, env=env).stderr
    out = Path(re.search(r"Keeping the working directory (\S+)", log)[1], "source", project.name, "out")
    repository.requests.clear()

    def jars(module, task):
        entries = json.loads((out / module / f"{task}.json").read_text())["value"]
        return {Path(entry).name for entry in entries if entry.endswith(".jar")}

    for module in ["core", "app", *["both"] * (tool != "sbt"), *["aligned"] * (tool in (MILL, OLD_MILL))]:
        components, _ = package(mif, project, module)
        assert {name for name in components if name.endswith(".jar")} == jars(module, "runClasspath") != set()
    components, edges = package(mif, project, "app")
    assert edges["app"] - {"scala-library-2.13.16.jar"} == {"core", "shared-2.0.jar", "native-1.0-fast.jar", "own.jar"}
    assert edges["core"] - {"scala-library-2.13.16.jar"} == {"top-1.0.jar"}
    assert edges["middle-1.0.jar"] == {"shared-2.0.jar", "late-1.0.jar", "managed-1.5.jar"}
    assert components["top-1.0.jar"]["licenses"] == [{"license": {"name": "Family licence"}}]
    assert components["own.jar"]["hashes"][0]["content"] == hashlib.sha256(own).hexdigest()

    answers = why(mif, project, "org.example")
    tests = "app" if tool == "sbt" else "app.test"

    def files(scope, module):
        reasons = [reason for it in answers.values() for reason in it["reasons"]]
        return {file for it in reasons if (it["scope"], it["module"]) == (scope, module) for file in it["files"]}

    shipped = jars("app", "runClasspath")
    assert files("compile", "app") == jars("app", "compileClasspath") - shipped == {"api-1.0.jar", "shared-3.0.jar"}
    assert files("test", tests) | files("compile", "app") >= jars("app/test", "runClasspath") - shipped >= files("test", tests)
    assert chains(answers["unwanted 1.0"]) == {("test", tests, "probe", "unwanted")}
    assert chains(answers["helper 1.0"]) == {("build", "plugin", "extension", "helper")}
    assert chains(answers["managed 1.5"]) == {("run", "app", "core", "top", "middle", "managed"), ("run", "core", "top", "middle", "managed")}
    assert chains(answers["bom 1"]) == {("build", "core", "top", "middle", "bom")}

    old, new = {"sbt": ["variant[2.12.20]", "variant"], MILL: ["variant.1_0", "variant.2_0"]}.get(tool, ["variant[1.0]", "variant[2.0]"])
    assert set(answers["shared 1.0"]["shippedBy"]) - {"both"} == {"core", old}
    assert answers["shared 2.0"]["shippedBy"] == ["app", new] and answers["shared 3.0"]["shippedBy"] == []
    winner, loser = (answers[name]["reasons"][0] for name in ("shared 2.0", "shared 1.0"))
    assert winner["wonOver"] == [{"version": "1.0", "askedBy": {"name": "org.example:middle", "version": "1.0"}}]
    assert (loser["module"], loser["lostTo"], loser["files"]) == ("app", "2.0", [])
    assert repository.requests == []


@pytest.mark.slow
def test_a_chisel_program_ships_its_firtool(locked_example, locker):
    components, edges = package(locker, locked_example("chisel"), "gcd")
    [firtool] = [name for name in components if name.startswith("llvm-firtool-1.62.1-")]
    assert firtool in edges["firtool-resolver_2.13-1.3.0.jar"]
    assert not any(name.startswith(("chisel-plugin", "scalatest", "scala-compiler")) for name in components)


def rows(text):
    return re.findall(r"^\| (\w+) \| `(.*?)` \| `(.*?)` \|$", text, re.MULTILINE)


@pytest.mark.slow
def test_an_upgrade_of_mill_is_one_line_below_what_ships(warm_mif, serve, tmp_path):
    mif, repository = warm_mif, serve()
    publish_libraries(repository)
    build = """import mill._, scalalib._
    object app extends JavaModule {{
      def ivyDeps = Agg(ivy"org.example:shared:{}", ivy"org.example:{}:1.0")
      def compileIvyDeps = Agg(ivy"org.example:{}:1.0")
    }}"""
    for name, version, libraries in [("old", OLDEST_MILL, ["1.0", "late", "helper"]), ("new", OLD_MILL, ["2.0", "helper", "unwanted"])]:
        project = write(tmp_path / name, {"build.sc": build.format(*libraries), ".mill-version": version})
        mif("run", cwd=project, env={"COURSIER_REPOSITORIES": f"central|{repository.url}"})

    def report(*flags):
        return mif("diff", "../old/lock.nix", "lock.nix", "--format", "markdown", *flags, cwd=tmp_path / "new", status=1).stdout

    def in_sight(text):
        blocks = re.sub(r"(?s)<details>.*?</details>", "", text).split("### ")[1:]
        return {block.split("\n")[0]: rows(block) for block in blocks}

    upgrade, compiling = ("Updated", "org.example:shared", "1.0 -> 2.0"), [("Added", "org.example:unwanted", "1.0")]
    removal = ("Removed", "org.example:late", "1.0")
    exact, one_sided = report("--by-scope", "--old-project", "../old"), report("--by-scope")
    # `helper` has the same lines in both locks.
    assert in_sight(exact) == {"Shipped": [("Added", "org.example:helper", "1.0"), removal, upgrade], "Only for compiling and testing": compiling}
    assert in_sight(one_sided) == {"Shipped": [upgrade], "Only for compiling and testing": compiling, "Of unknown use": [removal]}
    for text in (exact, one_sided):
        assert text.startswith("### Shipped\n")
        [summary] = re.findall("<summary>(.*)</summary>", text)
        assert summary.startswith(f"The build tool, mill {OLDEST_MILL} -> mill {OLD_MILL}: ")
        assert {name for _, name, _ in rows(text)} >= {name for _, name, _ in rows(report())}
