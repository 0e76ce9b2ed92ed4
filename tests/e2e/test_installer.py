"""The installer, on answers that a script gives in Mill's place. So any form of answer can be tried, and no build needs a JVM."""

import io
import json
import runpy
import subprocess
import zipfile
from urllib.parse import unquote

import pytest
from support import OFFLINE_JVM, ROOT, snapshot, write
from support.installed import run_installed
from support.nix import literal, scripted_mill, source
from support.shared import once

PATHS = json.loads((ROOT / "tests/mill-paths.json").read_text())
# Prints what each argument asks for.
SHOW = """public class Show {
  public static void premain(String options) {}
  static String answer(String kind, String name) throws Exception {
    switch (kind) {
      case "property": return System.getProperty(name);
      case "variable": return System.getenv(name);
      case "file": return java.nio.file.Files.readString(java.nio.file.Path.of(System.getProperty(name)));
      case "count": return "" + java.util.Collections.list(Show.class.getClassLoader().getResources(name)).size();
      default: return new String(Show.class.getResourceAsStream("/" + java.net.URLDecoder.decode(name, "UTF-8")).readAllBytes(), "ISO-8859-1");
    }
  }
  public static void main(String[] questions) throws Exception {
    for (String question : questions)
      System.out.println(java.net.URLEncoder.encode("" + answer(question.split(":")[0], question.split(":")[1]), "UTF-8").replace("+", "%20"));
  }
}
"""
DATED = "#Thu Nov 14 10:38:49 UTC 2024\nkey=value\n"
CLASSES = "ref:v0:1a2b3c4d:@PWD@/out/app/compile.dest/classes"


def jar(files, manifest=None):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in (files | ({"META-INF/MANIFEST.MF": f"Manifest-Version: 1.0\r\n{manifest}\r\n"} if manifest else {})).items():
            archive.writestr(zipfile.ZipInfo(name, (2020, 1, 1, 0, 0, 0)), content)
    return buffer.getvalue()


def references(*paths):
    return [CLASSES, *(f"ref:v0:1a2b3c4d:@PWD@/{path}" for path in paths)]


@pytest.fixture(scope="session")
def show(shared):
    def fill(folder):
        subprocess.run(["javac", *(f"-J{option}" for option in OFFLINE_JVM.split()), "Show.java"], cwd=write(folder, {"Show.java": SHOW}), check=True)

    return (once(shared / "show", fill) / "Show.class").read_bytes()


@pytest.fixture
def package(small_lock, show, tmp_path):
    """A package of these files and answers. In an answer, @PWD@ and @HOME@ stand for the build's folders."""
    mill = scripted_mill('sed "s|@PWD@|$PWD|g; s|@HOME@|$HOME|g; s|@PATH@|$PATH|g" answers.json', "mill-9.9.9")
    usual = {"runClasspath": [CLASSES], "forkArgs": [], "forkEnv": {}, "forkWorkingDir": "@PWD@", "finalMainClassOpt": [1, "Show"], "allLocalMainClasses": ["Show"]}

    def make(files=None, more="", **answers):
        printed = json.dumps({f"app.{task}": value for task, value in (usual | answers).items() if value is not None})
        project = write(tmp_path / "project", {"build.mill": "", "answers.json": printed, "out/app/compile.dest/classes/Show.class": show} | (files or {}))
        for name, content in (files or {}).items():
            (project / name).chmod(0o755 if content[:2] == "#!" else 0o644)
        return f"""(buildMillApplication.override {{ mill = {mill}; }} ({{ pname = "app"; version = "1"; module = "app"; packager = "classpath";
            src = {source(project)}; lockFile = {literal(small_lock[1])}; }} // {{ {more} }}))"""

    return make


def ask(nix, result, *questions, **options):
    lines = run_installed(nix, result / "bin/app", *questions, **options).stdout.splitlines()
    return [unquote(line) for line in lines]


def test_each_form_of_path_is_read():
    mill_paths = runpy.run_path(ROOT / "nix/mill/mill_paths.py")

    def path_or_none(reference):
        try:
            return mill_paths["path_of"](reference, PATHS["roots"])
        except ValueError:
            return None

    assert [[text, path_or_none(text)] for text, _ in PATHS["references"]] == PATHS["references"]
    assert [[text, mill_paths["with_plain_paths"](text, PATHS["roots"])] for text, _ in PATHS["options"]] == PATHS["options"]


def test_an_answer_in_each_of_mills_forms_gives_the_same_package(package, nix):
    def built(signature, out, workspace, home):
        entries = [f"{workspace}/app/resources", f"{workspace}/app/absent", f"{out}/app/compile.dest/classes", f"{home}/source/lib/a.jar"]
        result = nix.build(
            package(
                {"app/resources/b.txt": "b", "lib/a.jar": jar({"a.txt": "a"}), "table.txt": "sines", "out/made.dest/made.txt": "made"},
                runClasspath=[f"ref:v0:{signature}:{entry}" for entry in entries],
                forkArgs=[f"-Dtable={workspace}/table.txt", f"-Dstate={home}/.app"],
                forkEnv={"MADE": f"{out}/made.dest/made.txt"},
                forkWorkingDir=workspace,
            )
        )
        own = result.name.encode()
        return result, {name: content and content.replace(own, b"") for name, content in snapshot(result).items()}

    result, plain = built("1a2b3c4d", "@PWD@/out", "@PWD@", "@HOME@")
    assert ask(nix, result, "resource:a.txt", "resource:b.txt", "file:table", "property:state") == ["a", "b", "sines", "/home/user/.app"]
    assert built("1a2b3c4d:5e6f7a8b", "$MILL_OUT", "$WORKSPACE", "$HOME")[1] == plain
    assert built("1a2b3c4d", "../mill-workspace/out", "../mill-workspace", "out/mill-home")[1] == plain


@pytest.mark.parametrize(
    ("answers", "fault"),
    [
        ({"runClasspath": [CLASSES, "ref:v0:1a2b3c4d:$ELSEWHERE/a.jar"]}, "the path `$ELSEWHERE/a.jar` starts in no known folder"),
        ({"runClasspath": [{"path": "/a.jar"}]}, "`runClasspath` has given"),
        ({"forkEnv": None}, "has printed nothing for forkEnv"),
        ({"finalMainClassOpt": {"right": "Show"}}, "`finalMainClassOpt` has given"),
        ({"runClasspath": references("lib/absent.jar")}, "absent.jar is on the class path and cannot be read"),
        ({"runClasspath": references("lib/cut.jar")}, "cut.jar is on the class path and cannot be read"),
        ({"runClasspath": [CLASSES, "ref:v0:1a2b3c4d:/elsewhere/classes"]}, "/elsewhere/classes is on the class path and cannot be read"),
        ({"runClasspath": references("lib")[1:]}, "there is no class"),
        ({"finalMainClassOpt": [1, "Gone"]}, "the main class Gone is not on the class path.\nChoose one of: Show."),
    ],
)
def test_an_answer_that_gives_no_program_stops_the_build(answers, fault, package, nix):
    ending = nix.last_lines(package({"lib/cut.jar": jar({"a": "a"})[:-30]}, **answers))
    assert fault in ending and "Mill 9.9.9" in ending


def test_the_main_class_may_be_left_open(package, show, nix):
    files = {"out/app/compile.dest/classes/Other.class": show}
    several = {"finalMainClassOpt": [0, "Multiple main classes found (Other,Show)"], "allLocalMainClasses": ["Show", "Other"]}
    assert "Give the builder a `mainClass`, which is one of: Other, Show." in nix.last_lines(package(files, **several))

    result = nix.build(package(files, "mainClassOptional = true;", **several))
    assert "app-Other, app-Show, or set `main-class` in mif.toml" in run_installed(nix, result / "bin/app", status=2).stderr
    assert run_installed(nix, result / "bin/app-Show", "count:Other.class").stdout == "1\n"
    assert ask(nix, nix.build(package(files, 'fallbackMainClass = "Show";', **several)), "count:Other.class") == ["1"]
    assert ask(nix, nix.build(package(files, 'fallbackMainClass = "Other";')), "count:Other.class") == ["1"]

    library = nix.build(package(files, "mainClassOptional = true;", finalMainClassOpt=[0, "No main class"], allLocalMainClasses=[]))
    assert [path.name for path in library.iterdir()] == ["share"] and list(library.rglob("Show.class"))
    phases = [f"{package(files, more)}.buildPhase" for more in ("", 'fallbackMainClass = "A"; mainClassOptional = true; writes = [ "a" ]; jre = jdk25; pname = "b";')]
    assert nix.evaluate(" == ".join(phases))


def test_an_assembly_needs_no_main_class(package, show, nix):
    answers = {"assembly": references("out/a.jar")[1], "runClasspath": None, "finalMainClassOpt": [0, "No main class"], "allLocalMainClasses": []}
    result = nix.build(package({"out/a.jar": jar({"Show.class": show})}, 'packager = "assembly";', **answers))
    assert "Give the builder a `mainClass`" in run_installed(nix, result / "bin/app", status=2).stderr
    result = nix.build(package({}, 'packager = "assembly"; mainClass = "Show";', **answers))
    assert ask(nix, result, "count:Show.class") == ["1"]


def test_only_whole_paths_of_the_build_are_rewritten(package, nix):
    texts = ["https://repo.example/build/42", "https://repo.example@PWD@/conf", "web/build/static", "/var@PWD@/conf", "/build/42", "/build", "@PWD@-maps/a"]
    texts += ["a 'b' \"c\" $HOME $HOME/d `e` \\ * {}", "one\ntwo", "größe 日本", ""]
    places = {
        "@PWD@": "/work",
        "@PWD@/logs/app.log": "/work/logs/app.log",
        "jdbc:h2:@PWD@/data/db;MODE=x": "jdbc:h2:/work/data/db;MODE=x",
        "@PWD@/data": "/work/data",
        "@HOME@/.app/": "/home/user/.app/",
        "@HOME@/source/conf": "LIB/conf",
        "@PWD@/conf/": "LIB/conf/",
        "file://@PWD@/conf/../conf/a.txt": "file://LIB/conf/a.txt",
        "@PWD@/conf/a.txt:@PWD@/my conf/a,b.txt -I@PWD@/conf": "LIB/conf/a.txt:LIB/my conf/a,b.txt -ILIB/conf",
        "@PWD@/conf/*.txt": "LIB/conf/*.txt",
    }
    given = [*texts, *places]
    files = {"conf/a.txt": "a", "my conf/a,b.txt": "b", "my/unnamed.txt": "", "data/seed.txt": ""}
    options = [*(f"-Dp{index}={text}" for index, text in enumerate(given)), "-Dspaced=@PWD@/my conf/a,b.txt"]
    built = package(files, 'writes = [ "data" ];', forkArgs=options, forkEnv={f"V{index}": text for index, text in enumerate(given)})
    result = nix.build(built)
    installed = nix.in_store(result / "libexec/app/source")
    expected = [text.replace("@PWD@", "/build/source") for text in texts] + [place.replace("LIB", installed) for place in places.values()]
    for kind, letter in [("property", "p"), ("variable", "V")]:
        assert ask(nix, result, *(f"{kind}:{letter}{index}" for index in range(len(given)))) == expected
    assert ask(nix, result, "file:spaced") == ["b"]
    assert sorted(path.name for path in (result / "libexec/app/source").iterdir()) == ["conf", "my conf"]
    assert "conf is installed read-only" in nix.run("nix-store", "--read-log", nix.in_store(result)).stdout


def test_a_folder_that_the_program_writes_to_is_the_callers(package, nix, tmp_path):
    result = nix.build(package({"data/seed.txt": ""}, 'writes = [ "data" ];', forkArgs=["-Ddata=@PWD@/data/store.db"]))
    caller = write(tmp_path / "caller", {"other": ""})
    assert ask(nix, result, "property:data", cwd=caller) == ["/work/data/store.db"]
    assert (caller / "data").is_dir() and not (result / "libexec").exists()


def test_variables_of_any_name_arrive(package, nix):
    own = {"app.mode": "dotted", "-MODE": "dashed", "HOSTNAME": "db", "UID": "7", "TZ": "UTC", "MILL_RACE": "yes", "JAVA_OPTS": "-Dmeant=for-a-child"}
    variables = own | {"PATH": "@PWD@/tools:@PATH@"}
    questions = [*(f"variable:{name}" for name in variables), "property:meant"]
    result = nix.build(package({"tools/a": ""}, forkEnv=variables))
    assert ask(nix, result, *questions) == [*own.values(), f"{nix.in_store(result)}/libexec/app/source/tools:/no-such-path", "null"]
    callers = {"app.mode": "mine", "TZ": "", "JAVA_OPTS": "-Dmeant=it"}
    questions = ["variable:app.mode", "variable:TZ", "property:meant"]
    assert ask(nix, result, *questions, env=callers) == ["mine", "", "it"]
    assert ask(nix, nix.build(package({"tools/a": ""}, "callerWins = false;", forkEnv=variables)), *questions, env=callers) == ["dotted", "UTC", "it"]


def test_resources_keep_their_bytes(package, show, nix):
    nested = jar({"z.properties": DATED, "a.txt": "a"})
    kept = {"hook": "#!/bin/sh\necho hook\n", "tool": "#!/usr/bin/env bash\r\n", "nested.jar": nested, "kept.properties": DATED, "größe.txt": "wide"}
    files = {f"app/extras/{name}": content for name, content in kept.items()} | {"lib/vendored.jar": nested}
    files |= {"out/facts.dest/made.jar": nested}
    # This generates a file, and puts the resources into a jar as sbt does.
    pack = "sed s/2024/2025/ app/extras/kept.properties > out/facts.dest/made.properties; cd app/extras; touch *; ${python3}/bin/python3 -m zipfile -c ../../out/packed.jar *; cd ../.."
    entries = references("app/extras", "out/facts.dest", "lib/vendored.jar", "out/packed.jar")
    result = nix.build(package(files, f'postBuild = "{pack}";', runClasspath=entries))
    expected = {name: content if isinstance(content, bytes) else content.encode() for name, content in kept.items()}
    folder = result / "share/java/app"
    assert snapshot(folder / "app-extras") == expected and (folder / "app-extras/hook").stat().st_mode & 0o100
    with zipfile.ZipFile(folder / "packed.jar") as packed:
        assert {entry.filename: packed.read(entry) for entry in packed.infolist()} == expected
        assert {entry.date_time[:3] for entry in packed.infolist()} == {(1980, 2, 1)}
    assert snapshot(folder / "facts.dest") == {"made.properties": b"key=value\n", "made.jar": nested}
    assert (folder / "vendored.jar").read_bytes() == nested


@pytest.mark.parametrize("locale", [{}, {"LC_ALL": "C"}, {"LANG": "xx_XX.UTF-8"}])
def test_a_resource_is_found_by_a_name_that_is_not_ascii(locale, package, nix):
    result = nix.build(package({"app/resources/größe.txt": "wide"}, runClasspath=references("app/resources")))
    assert ask(nix, result, "resource:gr%C3%B6%C3%9Fe.txt", env=locale) == ["wide"]


def test_what_a_jar_finds_beside_itself_is_installed(package, show, nix):
    files = {
        "lib/db/driver.jar": jar({}, "Class-Path: absent.jar ../my%20hel\r\n per.jar settings/"),
        "lib/my helper.jar": jar({"helper.txt": "helper"}, "Class-Path: db/driver.jar deep.jar"),
        "lib/deep.jar": jar({"deep.txt": "deep"}),
        "lib/db/settings/db.txt": "settings",
        "lib/unnamed.jar": jar({}),
        "agent/agent.jar": jar({"Show.class": show}, "Premain-Class: Show\r\nBoot-Class-Path: ../lib/boot.jar"),
        "lib/boot.jar": jar({"boot.txt": ""}),
        "agent/plugins/agent.yml": "",
    }
    result = nix.build(package(files, runClasspath=references("lib/db/driver.jar"), forkArgs=["-javaagent:agent/agent.jar=verbose"]))
    assert ask(nix, result, "resource:helper.txt", "resource:deep.txt", "resource:db.txt") == ["helper", "deep", "settings"]
    installed = result / "libexec/app/source"
    assert {str(path.relative_to(installed)) for path in installed.rglob("*.*")} == set(files) - {"lib/unnamed.jar"}


def test_1500_jars_start(package, nix):
    files = {f'lib/a "library" of many-{number}.jar': jar({"marker": ""}) for number in range(1500)}
    assert ask(nix, nix.build(package(files, runClasspath=references(*files))), "count:marker") == ["1500"]


def test_a_stages_path_is_refused_inside_a_jar(package, nix):
    stage = "0123456789abcdfghijklmnpqrsvwxyz-app-definition"
    with zipfile.ZipFile(inner := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Home.class", f"/nix/store/{stage}" * 9)
    recorded = f'preBuild = "install -D /dev/null $NIX_BUILD_TOP/.mif-stages/{stage}";'
    ending = nix.last_lines(package({"out/jar.dest/out.jar": jar({"inner.jar": inner.getvalue()})}, recorded, runClasspath=references("out/jar.dest/out.jar")))
    assert "Home.class in inner.jar in share/java/app/out.jar holds the store path of a stage" in ending
