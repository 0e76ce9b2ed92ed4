"""Flakes as 0.5.0 and 0.6.0 wrote them: they keep building, mif warns of their old facts, and it migrates them."""

import json
import re
import shutil
import tomllib

import pytest
from support import ROOT, UNSTAGED, git, released_source, snapshot, write
from support.flakes import edit, follow, java, output, repository
from support.projects import DOWNLOAD
from support.repository import sri

STAGED = "36eff34"
# A build, and the flake and mif.json that 0.6.0 wrote for it.
BUILD = ROOT / "tests/e2e/builds/released"
FLAKE = (BUILD / "flake.nix").read_text()
JDK = "jdk = pkgs.jdk17_headless;"


def shown(commit, name):
    return git(ROOT, "show", f"{commit}:{name}")


def unstaged_flake(package, **values):
    """Fills 0.5.0's text as it did: a line goes if its key has no value."""
    values = {"name": '"hello"', "src": "./.", "overlay": "(import ./nix/mif/overlay.nix)", "check": "true;"} | values
    text = shown(UNSTAGED, "src/commands/init/flake.nix.in").replace("@package@\n", shown(UNSTAGED, f"src/tool/{package}.nix.in"))
    lines = [line for line in text.splitlines(keepends=True) if set(re.findall(r"@(\w+)@", line)) <= set(values)]
    return re.sub(r"@(\w+)@", lambda key: values[key[1]], "".join(lines))


def install_phase(tool):
    return re.search(r'INSTALL: &str = r#"(.*?)"#;', shown(UNSTAGED, f"src/tool/{tool}/package.rs"), re.DOTALL)[1]


@pytest.fixture
def project(tmp_path):
    """Its folder has another name than the one in which the flake was written."""
    return repository(shutil.copytree(BUILD, tmp_path / "clone"), {}, "v1.0.0")


def refusal(mif, project, flake):
    """What mif says of an edited flake: the choices, the flake to replace it, and the message."""
    before = snapshot(write(project, {"flake.nix": flake}))
    result = mif("init", "--migrate", cwd=project, status=2, env={"JAVA_HOME": "", "COURSIER_MODE": "offline"})
    assert snapshot(project) == before
    _, choices, new = re.split(r"^# ---- .*\n", result.stdout, flags=re.MULTILINE)
    return tomllib.loads(choices), new, result.stderr


def arguments(flake):
    """What a new flake gives mifProject beside its source, on one line."""
    return " ".join(flake.split("src = ./.;")[1].split("\n        }\n")[0].split())


RELEASED = {
    "0.6.0": lambda: FLAKE,
    "0.6.0, formatted": lambda: "\ufeff" + " ".join(re.sub("#.*", "", FLAKE).split()).replace('"app"', "(''app'')").replace("; ", "; /* note */\r\n"),
    "0.6.0's template": lambda: shown(STAGED, "templates/application/flake.nix"),
    "0.5.0's template": lambda: shown(UNSTAGED, "templates/application/flake.nix"),
    "0.5.0, Mill": lambda: unstaged_flake("mill/application", module='"app"', tests='[ "__.testCached" ]'),
    "0.5.0, sbt": lambda: unstaged_flake("sbt/application", tests='[ "test" "a/test" ]', mif='"github:example/mif"', follows='"nixpkgs"', overlay="inputs.mif.overlays.default"),
    "0.5.0, Mill's jars": lambda: unstaged_flake("jars", build="\"mill -i a.jar + 'b[1].jar'\"", test='"mill -i __.testCached"', install=install_phase("mill")),
    "0.5.0, sbt's jars": lambda: unstaged_flake("jars", build="\"sbt 'a/package; b/package'\"", test='"sbt test"', install=install_phase("sbt")),
}


@pytest.mark.parametrize("release", RELEASED)
def test_a_released_text_is_understood_whole(release, project, mif):
    # One edit keeps the build from running, and must be all that mif finds.
    flake = RELEASED[release]().replace("nixos-unstable", "nixos-25.05")
    choices, new, said = refusal(mif, project, flake)
    assert re.search(r'do not say these:\n  line \d+: `nixpkgs.url = "github:NixOS/nixpkgs/nixos-25.05";`\nhint', said), said
    assert choices["name"] == ("app" if "template" in release else "hello")
    assert choices.get("default") == (None if "jars" in release else "hello" if "sbt" in release else "app")
    assert (choices.get("jdk"), choices.get("headless")) == (17 if "tested" in flake else None, release.startswith("0.6.0") or None)
    if "tested" in flake:
        assert arguments(new) == 'packages.tool = { mainClass = "One"; };'
    else:
        assert "mifProject { inherit self; src = ./.; }" in new
    assert ('inputs.mif.url = "github:example/mif";' in new) == (release == "0.5.0, sbt")


def test_what_mif_toml_can_say_goes_there_and_the_rest_into_overrides(project, mif):
    values = """jdk = pkgs.jdk21; gitTag = "v1.0.0"; gitDistance = 2; nativeBuildInputs = with pkgs; [ gnumake stdenv.cc ];
        env = { A = "\\${a}"; B = "${pkgs.hello}"; }; localLibraries = [ ./libs/ivy (./. + "/my libs") ]; staged = false;
        nativeCheckInputs = [ pkgs.chisel-simulator ];"""
    flake = FLAKE.replace(JDK, values).replace("./lock.nix", "./nix/deps.nix").replace('"__.testCached"', '"app.checkFormat"')
    flake = flake.replace('packager = "classpath";', 'packager = "assembly"; jvmFlags = [ "-Xmx1g" ];', 1).replace('mainClass = "One";', "")
    choices, new, said = refusal(mif, project, flake)
    assert choices == {
        "name": "hello",
        "default": "app",
        "jdk": 21,
        "git": True,
        "programs": ["gnumake", "stdenv.cc"],
        "stages": 0,
        "lock": "nix/deps.nix",
        "local-libraries": ["libs/ivy", "my libs"],
        "variables": {"A": "${a}"},
        "packages": {"app": {"packager": "assembly"}},
    }
    assert arguments(new) == 'overrides = { env.B = "${pkgs.hello}"; testTargets = [ "app.checkFormat" ]; }; packages.app = { jvmFlags = [ "-Xmx1g" ]; };'
    assert "do not say" not in said


@pytest.mark.parametrize(
    "old, new, named",
    [
        ("shellHook = pkgs", "packages = [ pkgs.metals ]; shellHook = pkgs", "`packages = [ pkgs.metals ];`"),
        ('"aarch64-darwin"', "", "`systems = ["),
        ("all = {", "all = { docs = pkgs.hello;", "`docs = pkgs.hello;`"),
        ("tool = pkgs.buildMillApplication", "tool = pkgs.buildMillApplication.override { }", "`tool = pkgs.buildMillApplication.override"),
        ("tool = pkgs", "cli = pkgs", "the package `cli` would be called `tool`"),
        (JDK, "jdk = all.tool.jdk;", "`all.tool.jdk` uses names of this flake"),
        ("default = all.app;", "default = all.app.overrideAttrs (_: { });", "`default = all.app.overrideAttrs"),
        ("doCheck = false;", 'doCheck = false; preCheck = "x";', '`preCheck = "x";`'),
    ],
)
def test_an_edit_that_no_override_can_say_is_named(old, new, named, project, mif):
    assert old in FLAKE
    assert named in refusal(mif, project, FLAKE.replace(old, new))[2].split("do not say these:")[1]


@pytest.mark.parametrize("release", ["0.6.0", "0.5.0, Mill"])
def test_init_leaves_a_released_flake_to_migrate(release, project, mif):
    (write(project, {"flake.nix": RELEASED[release]()}) / "mif.json").unlink()
    assert "`mif init --migrate`" in mif("init", cwd=project, status=2).stderr


def test_only_a_flake_that_calls_a_builder_is_migrated(project, mif):
    write(project, {"flake.nix": '{ description = "buildMillApplication"; } # publishMillJar'})
    assert "nothing to migrate" in mif("init", "--migrate", cwd=project, status=2).stderr
    write(project, {"flake.nix": FLAKE[:-9]})
    assert "cannot read flake.nix" in mif("init", "--migrate", cwd=project, status=2).stderr


@pytest.mark.parametrize(
    "change, warning",
    [
        (lambda project: None, None),
        (lambda project: git(project, "commit", "--allow-empty", "-m", "two"), "`gitDistance` is 1, and git has 2 commits since v1.0.0"),
        (lambda project: git(project, "tag", "v1.1.0"), "`gitTag` is `v1.0.0`, and git's latest tag is v1.1.0"),
        (lambda project: write(project, {".java-version": "17.0.2"}), None),
        (lambda project: write(project, {".java-version": "22"}), "`jdk` is pkgs.jdk17_headless, and the project asks for JDK 25"),
        (lambda project: git(project, "mv", "app", "server"), "the folders of `app` are gone\n  no module has the new folder server/src"),
        (lambda project: write(project, {"mif.json": ""}), "mif.json is out of date:\n  it cannot be read"),
        (lambda project: edit(project / "mif.json", '  "brief"', '<<<<<<< a\n=======\n>>>>>>> b\n  "brief"'), "it has the markers of a merge"),
        (lambda project: (project / "mif.json").unlink(), "it is missing"),
        (lambda project: write(project, {"flake.nix": FLAKE[:-9]}), "flake.nix was not compared"),
    ],
)
def test_check_warns_of_old_facts_and_keeps_its_exit_code(change, warning, project, mif):
    edit(project / "flake.nix", JDK, JDK + 'gitTag = "v1.0.0"; gitDistance = 1;')
    mif("run", "--", "sh", "-c", DOWNLOAD, cwd=project)
    git(project, "add", ".")
    git(project, "commit", "-qm", "lock")
    change(project)
    said = mif("check", cwd=project).stderr
    assert warning in said if warning else "warning" not in said, said


@pytest.mark.long
def test_a_flake_that_pins_the_library_of_0_6_0_builds_after_a_refresh(project, machine, tmp_path):
    shutil.copytree(released_source(tmp_path / "released", STAGED) / "nix", tmp_path / "pinned/nix")
    write(tmp_path / "pinned", {"flake.nix": "{ outputs = _: { overlays.default = import ./nix/overlay.nix; }; }"})
    pinned = FLAKE.replace("(import ./nix/mif/overlay.nix)", "inputs.mif.overlays.default")
    write(project, {"flake.nix": pinned.replace("inputs = {", f'inputs = {{ mif.url = "path:{tmp_path}/pinned";')})
    said = machine.sh("mif init --refresh; git add .; nix build .#tool", project)
    assert json.loads((project / "mif.json").read_text()) == json.loads((BUILD / "mif.json").read_text()) | {"folder": "clone"}
    assert "out of date" not in said and output(machine, project, program="tool") == "one\n"


@pytest.mark.slow
def test_a_migrated_flake_has_the_same_programs(project, machine):
    follow(machine, project, machine.sh("mif init --migrate", project))
    assert (project / "flake.nix").read_text() == (ROOT / "templates/application/flake.nix").read_text()
    assert output(machine, project, program="hello") == "hello\n"
    choices = tomllib.loads((project / "mif.toml").read_text())
    assert choices == {"name": "hello", "default": "app", "jdk": 17, "headless": True, "packages": {"tool": {"main-class": "One"}}}
    assert "warning" not in machine.sh("mif check", project)
    machine.sh("nix build .#tool", project)
    assert output(machine, project, program="tool") == "one\n"


@pytest.mark.slow
@pytest.mark.parametrize("release, commit", [("0.6.0", STAGED), ("0.5.0, Mill", UNSTAGED)])
def test_a_released_flake_builds_with_its_own_library_and_with_this_one(release, commit, project, machine, tmp_path):
    copy = shutil.copytree(released_source(tmp_path / "released", commit) / "nix", project / "nix/mif")
    files = {str(path.relative_to(copy)): sri(path.read_bytes()) for path in copy.rglob("*") if path.is_file()}
    write(project, {"flake.nix": RELEASED[release](), "nix/mif/manifest.json": json.dumps({"mif": release[:5], "files": files})})
    if commit == UNSTAGED:
        (project / "mif.json").unlink()
    for command in ("mif run", "mif init --update"):
        machine.sh(f"{command}; git add .; nix build", project)
        assert output(machine, project, program="hello") == "hello\n"
        assert (project / "flake.nix").read_text() == RELEASED[release]() and not (project / "mif.toml").exists()


@pytest.mark.slow
def test_the_files_that_are_printed_for_an_edited_flake_build_the_same(project, machine, mif):
    edit(project / "build.mill", "object tool extends JavaModule", 'object tool extends JavaModule { def mainClass = Some("Two") }\nobject more extends JavaModule')
    write(project, {"more/src/More.java": java("More", '"more"')})
    edit(project / "flake.nix", 'module = "tool";', 'module = "tool"; postInstall = "ln -s tool $out/bin/alias";')
    said = machine.sh("mif init --refresh", project)
    assert "the program of `more` has no package" in said and "`git add more`" in said

    result = mif("init", "--migrate", cwd=project, status=2)
    _, *parts = re.split(r"^# ---- (.*)\n", result.stdout, flags=re.MULTILINE)
    write(project, dict(zip(parts[::2], parts[1::2])))
    [command] = re.findall("and run `(.*?)`", result.stderr)
    machine.sh(f"{command}; git add .; nix build .#tool", project)
    assert output(machine, project, program="alias") == "one\n"
