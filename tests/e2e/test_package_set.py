"""The stand-in for nixpkgs is no kinder than nixpkgs."""

import pytest
from support import write
from support.installed import run_installed
from support.nix import literal, source

FONTS = """public class Fonts {
  public static void main(String[] words) {
    System.out.println(System.getProperty("java.version") + " " + System.getProperty("user.home"));
    System.loadLibrary("awt");
    System.loadLibrary("fontmanager");
  }
}
"""


def package(attributes, src=None):
    sources = f"src = {source(src)};" if src else "dontUnpack = true;"
    return f'(stdenvNoCC.mkDerivation {{ name = "package"; {sources} {attributes} }})'


def names(paths):
    return {path.split("-", 1)[1] for path in paths}


@pytest.mark.parametrize("major", [17, 21, 25])
def test_a_jdk_has_its_version_and_a_headless_one_no_fonts(major, nix, tmp_path):
    write(tmp_path, {"Fonts.java": FONTS})
    for name, status in ((f"jdk{major}", 0), (f"jdk{major}_headless", 1)):
        home, version = nix.evaluate(f"[ {name}.home {name}.version ]")
        result = run_installed(nix, f"{home}/bin/java", "-XX:TieredStopAtLevel=1", "Fonts.java", cwd=tmp_path, status=status)
        assert version.startswith(f"{major}.") and result.stdout.startswith(version) and result.stdout.endswith(" /home/user\n")
        assert ("no fontmanager" in result.stderr) == bool(status)
        assert any(nix.on_disk(home).parents[1].rglob("libX11*")) != bool(status)


def test_the_default_jdk_is_21_and_some_are_gone(nix):
    assert nix.evaluate("map (jdk: lib.versions.major jdk.version) [ jdk jre jre_headless ]") == ["21"] * 3
    assert nix.evaluate("map (jdk: (builtins.tryEval jdk).success) [ jdk23 jdk24 ]") == [False, False]


def test_a_build_has_the_programs_of_stdenv_and_no_others(nix):
    present, absent = "awk bash bzip2 diff egrep file find gzip make patch sed seq tar xz", "cc git java perl python3 unzip which"
    found = nix.script(f"for name in {present} {absent}; do ! type -P $name > /dev/null || echo $name; done")
    assert found.split() == present.split()
    assert nix.script("file -b $stdenv; date -d @$SOURCE_DATE_EPOCH +%F%Z") == "directory\n1980-01-01UTC\n"


def test_git_makes_and_describes_a_history(nix):
    script = """git init -qb main a 2>&1; git -C a -c user.name=a -c user.email=a@repo.example commit -qm a --allow-empty
        git -C a tag v1; git clone -q a b; git -C b submodule status; git -C b describe --tags; basename $(which git)"""
    assert nix.script(script, "gitMinimal which") == "v1\ngit\n"


def test_phases_and_hooks_run_in_order(nix, tmp_path):
    order = """first preUnpack postUnpack prePatch postPatch early preConfigure postConfigure late preBuild postBuild
        preCheck postCheck preInstall postInstall preFixup postFixup last"""
    steps = order.split()
    attributes = "".join(f'{step} = "echo {step} >> $out";' for step in steps)
    attributes += 'prePhases = [ "first" ]; preConfigurePhases = [ "early" ]; preBuildPhases = [ "late" ]; postPhases = [ "last" ];'
    built = package(attributes, write(tmp_path, {"file": ""}))
    assert nix.build(f"{built}.overrideAttrs {{ doCheck = true; }}").read_text().split() == steps
    # A phase of one's own runs no hook unless it says so.
    changed = nix.build(f'{built}.overrideAttrs (final: old: {{ buildPhase = "stat -c %Y file >> $out"; }})')
    assert changed.read_text().split() == [*steps[:9], "1", *steps[13:]]


def test_check_inputs_come_with_the_check_and_reach_a_shell(nix):
    built = package('nativeCheckInputs = [ which ]; shellHook = "inner"; installPhase = "type -P which > $out";')
    checked = f"({built}.overrideAttrs (old: {{ doCheck = true; }}))"
    nix.failure(built)
    assert nix.build(checked).read_text().endswith("/bin/which\n")
    shell = f'(mkShell {{ inputsFrom = [ {checked} ]; packages = [ unzip ]; shellHook = "outer"; }})'
    assert nix.evaluate(f"map lib.getName {shell}.nativeBuildInputs ++ [ {shell}.shellHook ]") == ["unzip", "which", "inner\nouter"]


def test_shebangs_are_patched_in_executables_whose_interpreter_is_at_hand(nix, tmp_path):
    lines = {"env": "/usr/bin/env bash", "direct": "/bin/bash -e", "python": "/usr/bin/env python3", "plain": "/bin/bash"}
    write(tmp_path, {name: f"#!{line}\nbody\n" for name, line in lines.items()})
    for name in lines.keys() - {"plain"}:
        (tmp_path / name).chmod(0o755)
    bash, python = nix.evaluate("map lib.getExe [ bash python3 ]")

    def shebangs(more):
        result = nix.build(package(f'nativeBuildInputs = [ python3 ]; installPhase = "cp -R . $out"; {more}', tmp_path))
        return {name: (result / name).read_text().removeprefix("#!").removesuffix("\nbody\n") for name in lines}

    # What is installed gets no interpreter from the build's own tools.
    installed = lines | {"env": bash, "direct": f"{bash} -e"}
    assert shebangs("") == installed
    assert shebangs('postPatch = "patchShebangs .";') == installed | {"python": python}
    assert shebangs("dontPatchShebangs = true;") == lines


def test_a_dangling_link_fails_the_build(nix):
    assert "missing target" in nix.failure(package('installPhase = "mkdir $out; ln -s nothing $out/link";'))


def test_a_closure_has_what_the_files_name(nix):
    result = nix.build('runCommand "names" { unused = python3; } "echo ${which} > $out"')
    assert names(nix.closure(result)) == {"names", "which", "bash", "glibc"}


def test_an_installed_program_has_its_closure_and_little_else(nix, tmp_path):
    script = """echo $UID /* /nix/store/* ~/*; read -r line; echo "$line $1 $GIVEN" > made; : > /tmp/file
        for file in ~/file /file "$0"; do (: >> "$file") 2> /dev/null && echo "wrote $file"; done
        while read -r name _; do [[ $name != *: ]] || echo "$name"; done < /proc/net/dev
        while read -r name value; do [[ $name != CapEff: ]] || echo $((16#$value)); done < /proc/self/status; exit 3"""
    result = nix.build(f'writeShellScriptBin "look" {literal(script)}')
    (tmp_path / "result").symlink_to(nix.in_store(result))
    run = run_installed(nix, tmp_path / "result/bin/look", "b", cwd=tmp_path, env={"GIVEN": "c"}, stdin="a\n", status=3)
    first, *interfaces, capabilities = run.stdout.splitlines()
    assert first.split() == ["1000", "/dev", "/etc", "/home", "/nix", "/proc", "/tmp", "/work", *nix.closure(result), "/home/user/*"]
    assert (interfaces, capabilities, run.stderr) == (["lo:"], "0", "")
    assert (tmp_path / "made").read_text() == "a b c\n"
