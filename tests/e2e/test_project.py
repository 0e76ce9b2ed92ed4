"""What mifProject makes of mif.toml and mif.json, and how its builds fail. test_stages.py has it with the real tools.

A script stands in for Mill here. It lists the modules in modules.txt, and runs steps.sh in place of any task.
"""

import io
import json
import re
import shutil
import zipfile

import pytest
from support import ROOT, git, write
from support.flakes import repository
from support.machine import Machine
from support.nix import PACKAGES, literal, scripted_mill
from support.projects import old_json_lock

MILL = """
[ "$2" != resolve ] || exec cat modules.txt
[ ! -e steps.sh ] || . ./steps.sh
for task; do
  case $task in *.jar) install -D empty.jar "out/${task%.jar}/jar.dest/out.jar" ;; esac
done
"""
NEEDS = {"base": [], "core": ["base"], "app": ["core"], "tool": ["base"], "app.test": ["app"]}
HASH = "abcdef12" * 5


def module(name, needs):
    folder = name.replace(".", "/")
    role = {"test": f"{name}.testCached"} if name.endswith(".test") else {"package": name}
    return {"task": f"{name}.compile", "needs": needs, "sources": [f"{folder}/src"], "resources": [f"{folder}/resources"]} | role


class Project:
    def __init__(self, nix, folder, lock):
        self.nix, self.folder = nix, folder
        jar = io.BytesIO()
        zipfile.ZipFile(jar, "w").close()
        others = {"README.md": "read", "LICENSE": "free", "docs/a.md": "a", "docs/b.md": "b", "app/resources/V1.sql": "one"}
        write(folder, others | {"lock.nix": lock.read_text(), "empty.jar": jar.getvalue()})
        self.describe(NEEDS)
        self.choose()

    def describe(self, needs, **facts):
        modules = {name: module(name, below) for name, below in needs.items()}
        sources = {f"{entry['sources'][0]}/Code.java": "code" for entry in modules.values()}
        self.facts = {"format": 2, "tool": "mill", "folder": "demo", "modules": modules, "filled": [name.rpartition("/")[0] for name in sources]}
        write(self.folder, sources | {"modules.txt": "".join(f"{name}.compile\n" for name in needs)})
        self.record(**facts)

    def record(self, **facts):
        self.facts |= facts
        write(self.folder, {"mif.json": json.dumps(self.facts, indent=2)})

    def choose(self, text=""):
        write(self.folder, {"mif.toml": f'name = "demo"\n{text}\n'})

    def body(self, attribute="packages.default", arguments=""):
        scripted = f"import {literal(PACKAGES)} {{ overlays = overlays ++ [ (_: _: {{ mill = {scripted_mill(MILL)}; }}) ]; }}"
        return f"(({scripted}).mifProject {{ src = {literal(self.folder)}; {arguments} }}).{attribute}"

    def stages(self, *selection):
        """The derivations of the stages, by their names."""
        path = self.nix.evaluate(f"{self.body(*selection)}.drvPath")
        found = re.findall(r"(\S+-mif-((?:definition|modules|compiled)\S*)\.drv)", self.nix.run("nix-store", "-qR", path).stdout)
        return {name: path for path, name in found}

    def path(self, *selection):
        return self.nix.evaluate(f"{self.body(*selection)}.outPath")

    def log(self, *selection):
        result = self.nix.attempt(self.body(*selection))
        return self.nix.run("nix-store", "--read-log", result.stdout.split()[-1]).stdout

    def ending(self, *selection):
        return self.nix.last_lines(self.body(*selection))

    def said(self, steps, arguments=""):
        """What `steps` print in the run of the tool that has made the package."""
        write(self.folder, {"steps.sh": f"{{ {steps}\n}} >said"})
        keeping = 'overrides.postInstall = "cp said $out";'
        return (self.nix.build(self.body("packages.default", keeping + arguments)) / "said").read_text()


@pytest.fixture(scope="module")
def lock(shared):
    """A lock of nothing."""
    return write(shared / "empty-lock", {"lock.nix": "{ fetchurl }: { mif.format = 1; }"}) / "lock.nix"


@pytest.fixture
def project(nix, lock, tmp_path):
    return Project(nix, tmp_path / "demo", lock)


def test_packages_and_the_check_share_one_chain(project):
    project.choose('default = "app"\nstages = 2\nheadless = true\n[packages.tool]\nmain-class = "Tool"')
    shared = project.stages("packages.library")
    assert sorted(shared) == ["compiled", "compiled-1", "definition", "modules-1", "modules-2"]
    wanted = {
        "packages.default": ["compiled", "definition", "modules-1", "modules-2"],
        "packages.tool": ["compiled-1", "definition", "modules-1"],
        "packages.base": ["definition", "modules-1"],
        "checks.default": ["compiled", "definition", "modules-1", "modules-2"],
    }
    later = 'overrides = { jvmFlags = [ "-Xss1m" ]; postInstall = "true"; }; packages.tool.meta.description = "a tool";'
    project.record(version="2.0")
    for attribute, names in wanted.items():
        assert project.stages(attribute, later) == {name: shared[name] for name in names}
    assert project.path().endswith("-demo-2.0") and project.path("packages.tool").endswith("-tool-2.0")

    compiling = 'packages.tool.env.FLAVOUR = "mild";'
    assert project.stages("packages.app", compiling).items() <= shared.items()
    assert not project.stages("packages.tool", compiling).items() & shared.items()
    stamping = 'overrides.preBuild = "echo $version >VERSION";'
    before = project.stages("packages.app", stamping)
    project.record(version="3.0")
    assert not project.stages("packages.app", stamping).items() & before.items()


def test_an_edit_changes_only_the_stages_that_have_the_file(project):
    project.choose('default = "app"')

    def changed(files):
        before = project.stages() | {"package": project.path()}
        write(project.folder, files)
        return sorted(name for name, path in (project.stages() | {"package": project.path()}).items() if before[name] != path)

    assert changed({"README.md": "2", "docs/a.md": "2", "app/test/src/New.java": "", "flake.lock": "", "out/a.json": ""}) == []
    assert changed({"app/src/New.java": "", "app/resources/V1.sql": "2"}) == ["compiled", "package"]
    assert changed({"app/resources/V2.sql": ""}) == ["compiled", "modules-1", "package"]
    assert changed({"tool/src/Code.java": "2"}) == ["package"]
    assert changed({"mif.toml": '\ufeffname = "demo"\r\ndefault = "app"\r\n'}) == []
    before = project.path()
    project.record(choices={"name": "demo", "default": "app"})
    (project.folder / "mif.toml").unlink()
    assert project.path() == before


def test_two_hundred_modules_have_few_stages(project):
    project.describe({f"m{n}": [f"m{below}" for below in range(max(0, n - 3), n) if below < 150] for n in range(200)})
    project.choose('default = "m150"\nstages = 3')
    assert len(project.stages("packages.library")) == 8
    assert len(set(project.nix.evaluate(f"map (it: it.drvPath) (builtins.attrValues {project.body('packages')})"))) == 201


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: "", "is empty or cut short"),
        (lambda text: text[: text.index("}") + 1], "is empty or cut short"),
        (lambda text: text.replace('  "tool"', '<<<<<<< HEAD\n  "tool"'), "has the markers of a merge conflict"),
        (lambda text: "{}", "is not as mif writes it"),
    ],
)
def test_a_spoilt_file_is_named(spoil, cause, project):
    file = project.folder / "mif.json"
    file.write_text(spoil(file.read_text()))
    assert re.search(rf"demo/mif.json {cause}.\s+In the project, run: mif run", project.nix.failure(project.body()))


def test_a_flake_reads_a_lock_with_a_byte_order_mark(project, tmp_path):
    shutil.copytree(ROOT / "nix", project.folder / "nix/mif")
    shutil.copy(ROOT / "templates/application/flake.nix", project.folder)
    repository(project.folder, {"lock.nix": "\ufeff" + (project.folder / "lock.nix").read_text()})
    said = Machine(tmp_path / "machine", project.nix).sh("nix eval .#default.ivyCacheEnv.name", project.folder)
    assert '"build-ivy-cache-env"' in said


def test_names_stay_text_and_a_newer_format_is_refused(project):
    project.record(tag={"name": 'v1"{[\\${x}\'', "commits": 1})
    assert project.path("packages.app").endswith("-app-1------x--")
    project.record(format=3)
    assert "Upgrade mif" in project.nix.failure(project.body())


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ('default = "server"', "`server`, which is no package"),
        ('programs = ["stdenv.cc", "no.such"]', "no package `no.such`"),
        ('local-libraries = ["libs"]', "lacks the local library libs"),
        ("needs-local-library = true", "overrides.localLibraries"),
    ],
)
def test_a_wrong_choice_fails_the_build_and_not_the_shell(choice, cause, project):
    project.choose(choice)
    assert project.path() and project.path("devShells.default") and cause in project.ending()


@pytest.mark.parametrize("choice", ["", "stages = 0"])
def test_other_modules_than_recorded_fail_the_build(choice, project):
    project.choose(choice)
    write(project.folder, {"modules.txt": (project.folder / "modules.txt").read_text().replace("tool.", "loading\n")})
    said = "mif: the build has the root module, which mif.json lacks.\nmif: mif.json names `tool`, which the build does not have.\n"
    assert said + "In the project, run: mif run\n" in project.ending()


@pytest.mark.parametrize(
    ("steps", "arguments", "path"),
    [
        ("cat docs/*.md", "", "docs"),
        ("docs/a.md || true", "", "docs/a.md"),
        ("ls app/test/src || true", "", "app/test/src"),
        ("ln -sf LICENSE terms", 'packages.library.postFixup = "cp -L terms $out";', "LICENSE"),
    ],
)
def test_a_build_that_uses_a_placeholder_fails_until_the_file_is_kept(steps, arguments, path, project):
    write(project.folder, {"steps.sh": steps})
    assert project.ending("packages.default", arguments).endswith(f"In the project, run: mif add file {path}\n")
    project.choose(f'keep = ["{path}"]')
    project.nix.build(project.body("packages.default", arguments))


def test_stdenvs_own_searches_use_no_placeholder(project):
    patching = 'overrides.postPatch = "patchShebangs .; patchShebangs . 2>&1 | cat";'
    assert project.said("[ -e first ] || echo $name >first; cat first", patching) == "mif-modules-1\n"
    for steps in ("cat LICENSE; patchShebangs .", "patchShebangs .; cat LICENSE", "(patchShebangs .); cat LICENSE"):
        assert project.ending("packages.default", f'overrides.preBuild = "{steps}";').endswith("mif add file LICENSE\n")


def test_a_stage_that_uses_a_placeholder_keeps_nothing(project):
    """Each answer is cached, as a task's is."""
    steps = "[ -e listed ] || ls app/resources docs >listed; [ -e read ] || cat app/resources/V1.sql >read; cat listed read"
    assert project.said(steps) == "app/resources:\nV1.sql\n\ndocs:\na.md\nb.md\none"
    assert project.said("[ -e listed ] || ls app/resources >listed; cat listed; [ -e first ] || echo $name >first; cat first") == "V1.sql\nmif-modules-1\n"


def test_a_module_that_a_later_stage_changes_is_compiled_from_nothing(project):
    steps = """for module in base core; do
      classes=out/$module/compile.dest/classes
      [ -e $classes ] || install -D /dev/null $classes/$module-$name.class
    done
    echo $name >out/core/compile.dest/classes/Stamp.class; ls out/*/compile.dest/classes | grep -e -"""
    assert project.said(steps) == "base-mif-modules-1.class\ncore-mif-compiled.class\n"
    beside = "install -D /dev/null target/scala-3/$name-classes/A.class; ls target/scala-3"
    assert project.said(beside) == "mif-compiled-classes\nmif-modules-1-classes\n"


def test_the_check_says_what_it_leaves_out_and_needs_its_tests(project):
    project.describe(NEEDS | {"js.test": [], "it.test": [], "new.test": []})
    project.facts["modules"]["js.test"]["skipped"] = "is not for the JVM"
    project.record(filled=["app/src", "app/test/src"])
    project.choose('skip-tests = ["it.test"]')
    write(project.folder, {"steps.sh": 'echo "ran $*"; case $* in *testCached) cat app/test/src/*; esac'})
    log = project.log("checks.default")
    assert "ran -i app.test.testCached + new.test.testCached\ncode" in log
    assert "`js.test`, which is not for the JVM" in log and "`it.test`, which is in `skip-tests`" in log

    (project.folder / "app/test/src/Code.java").unlink()
    assert "the build had app/test/src" in project.ending("checks.default")
    project.nix.build(project.body())
    shutil.rmtree(project.folder / "app/src")
    assert "the build had app/src" in project.ending()
    project.describe({"app": []})
    assert "there are no tests" in project.log("checks.default")


@pytest.mark.parametrize("steps", ["git describe || true", "cat .git/HEAD || true"])
def test_a_build_that_swallows_gits_failure_still_fails(steps, project):
    write(project.folder, {"steps.sh": steps})
    assert project.ending().endswith("In the project, run: mif add git\n")


@pytest.mark.parametrize(
    ("known", "answers", "version"),
    [
        ({"rev": HASH, "revCount": 12, "lastModified": 1700000000}, "v1.2-0-gabcdef1 12 1700000000", "1.2"),
        ({"rev": HASH, "revCount": 15, "lastModified": 1700000000}, "v1.2-3-gabcdef1 15 1700000000", "1.2+3"),
        ({"rev": HASH, "revCount": 11, "lastModified": 1700000000}, "v1.2-1-gabcdef1-dirty 11 1700000000", "1.2+unknown"),
        ({"lastModified": 1700000000}, "v1.2-1-g0000000-dirty 2 315532800", "1.2+unknown"),
    ],
)
def test_git_answers_truly_or_is_plainly_marked(known, answers, version, project):
    project.describe({"app": []}, tag={"name": "v1.2", "commits": 12})
    project.choose("git = true")
    write(project.folder, {".gitmodules": '[submodule "ip"]\n\tpath = ip\n', "ip/core.v": ""})
    steps = "git describe --long --dirty; git rev-list --count HEAD; git log -1 --format=%ct; git -C ip describe --always --dirty"
    assert project.said(steps, f"self = {literal(known)};").split() == [*answers.split(), "0000000-dirty"]
    assert project.path("packages.app", f"self = {literal(known)};").endswith(f"-app-{version}")


def test_a_project_in_a_subfolder_builds_without_a_flake(project, tmp_path):
    top = write(tmp_path / "top", {"README.md": "of the repository", "tools/.keep": ""})
    project.describe({"app": []}, subfolder="tools/demo", filled=["tools/demo/app/src"])
    project.facts["modules"]["app"]["sources"] = project.facts["filled"]
    project.record()
    project.choose('git = true\nprograms = ["perl"]\n[variables]\nWORD = "a $b"')
    project.folder = project.folder.rename(top / "tools/demo")
    git(top, "init", "-q")
    git(top, "add", ".")
    git(top, "commit", "-qm", "one")
    said = project.said("git rev-parse HEAD; perl -e 'print $ENV{WORD}'", f"self = builtins.fetchGit {literal(top)};")
    assert said == git(top, "rev-parse", "HEAD") + "a $b"

    project.choose()
    write(project.folder, {"steps.sh": "cat ../../README.md"})
    assert project.ending().endswith("mif add file ../../README.md\n")
    project.choose('keep = ["../../README.md"]')
    assert project.said("cat ../../README.md") == "of the repository"


@pytest.mark.parametrize(
    ("steps", "advice"),
    [
        ("dtc || exit", "mif add program PACKAGE"),
        ("echo key not found: TOOL_HOME; exit 1", '`TOOL_HOME = "..."` to `[variables]` in mif.toml'),
    ],
)
def test_a_failure_is_explained_in_the_terms_of_mif_toml(steps, advice, project):
    project.choose("stages = 0")
    write(project.folder, {"steps.sh": steps})
    assert advice in project.ending()


def test_a_resource_that_git_does_not_export_fails_only_what_needs_it(project):
    project.choose('default = "tool"')
    project.record(unexported=["app/resources/V1.sql"])
    project.nix.build(project.body("packages.library"))
    (project.folder / "app/resources/V1.sql").unlink()
    ending = project.ending("packages.library")
    assert "the build had app/resources/V1.sql" in ending and "`export-ignore`" in ending


def test_a_system_without_firtool_fails_before_it_compiles(project, tmp_path):
    folder = "org/chipsalliance/llvm-firtool/1.0"

    def lock(*names):
        files = {f"https://repo.example/{folder}/llvm-firtool-1.0{name}": b"" for name in (".pom", *names)}
        return f"overrides.lockFile = {literal(old_json_lock('https://repo.example', files, 3, tmp_path / str(len(names))))};"

    def refusal(attribute, arguments):
        return project.nix.evaluate(f"{project.body(attribute, arguments)}.mifRefusal")

    system, other = project.nix.evaluate("builtins.currentSystem"), lock("-macos-x64.jar")
    for attribute in ("packages.app", "checks.default"):
        assert f"run: mif run --platform {system}\n" in refusal(attribute, other) and project.stages(attribute, other) == {}
    assert refusal("packages.library", other) == ""
    assert refusal("packages.app", lock("-linux-x64.jar", "-linux-aarch64.jar")) == ""
    assert refusal("packages.app", other + 'overrides.nativeBuildInputs = [ (runCommand "circt-1" { } "") ];') == ""


def test_an_edit_to_what_is_excluded_rebuilds_nothing_and_reading_it_fails(project):
    write(project.folder, {"Dockerfile": "1", "web/src/a.ts": "1", "data/table": "1"})
    project.choose('exclude = ["Dockerfile", "web", "app", "data"]\nkeep = ["data/table"]')
    before = project.path()
    write(project.folder, {"Dockerfile": "2", "web/src/a.ts": "2", "web/new.ts": ""})
    assert project.path() == before
    assert project.said("cat app/src/Code.java data/table") == "code1"
    write(project.folder, {"steps.sh": "cat Dockerfile"})
    assert "mif add file Dockerfile" in project.ending()
    write(project.folder, {"steps.sh": "find web -name '*.ts'"})
    assert "mif add file web" in project.ending()


def test_a_filtered_source_is_said_to_have_no_stages(project):
    arguments = f'overrides.src = builtins.path {{ path = {literal(project.folder)}; name = "filtered"; }};'
    assert "turns the stages off" in project.nix.attempt(project.body("packages.default", arguments), "--dry-run").stderr
