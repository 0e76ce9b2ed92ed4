"""Prebuilt Linux programs in a lock run in a sandbox that has no system loader or library."""

import io
import shutil
import subprocess
import zipfile

import pytest
from support import ROOT, write
from support.nix import PACKAGES, literal, scripted_mill, source

FOLDER = "org/example/tool/1.0"
SOURCES = {
    "usual.cc": """#include <iostream>
        extern "C" const char *zlibVersion();
        int main() { try { throw zlibVersion(); } catch (const char *) { std::cout << "usual\\n"; } }""",
    "extra.c": 'const char *word(void) { return "extra"; }',
    "needy.c": "#include <stdio.h>\nconst char *word(void);\nint main(void) { puts(word()); }",
    "jni.c": "const char *word(void);\nconst char *call(void) { return word(); }",
    "static.c": '#include <stdio.h>\nint main(void) { puts("static"); }',
}
COMPILE = """c++ usual.cc -l:libz.so.1 -o usual && cc -shared -fPIC extra.c -o libextra.so && cc needy.c -L. -lextra -o needy &&
    cc needy.c -L. -lextra -Wl,-rpath,'$ORIGIN/../lib' -o bundled && cc -shared -fPIC jni.c -L. -lextra -o libjni.so &&
    cc -static static.c -o static && cc static.c -Wl,--dynamic-linker=/lib/ld-musl.so.1 -o musl"""


def jar_of(entries):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = write(tmp_path_factory.mktemp("programs"), SOURCES)
    subprocess.run(COMPILE, shell=True, cwd=folder, check=True)
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def gather(serve, mif, tmp_path):
    """`ivy-gather` of a lock of these files, which are named by what follows `tool-1.0`."""

    def lock(files, arguments=""):
        repository = serve()
        for name, content in files.items():
            repository.put(f"{FOLDER}/tool-1.0{name}", content)
        path = tmp_path / f"{repository.server_port}.nix"
        mif("codegen", "--cache", repository.as_cache(tmp_path / path.stem), "-o", path)
        return f"(ivy-gather {{ lockFile = {literal(path)}; {arguments} }})"

    return lock


def script(commands, cache):
    """A build in which `$tool` and an ending name a locked file."""
    text = f'runHook preUnpack; runHook postUnpack; tool=$(echo "$COURSIER_CACHE"/*/*/*/{FOLDER})/tool-1.0; {{ {commands}\n}} > $out'
    return f'runCommand "script" {{ nativeBuildInputs = [ {cache} unzip ]; }} {literal(text)}'


def extra_library(programs, folder):
    library = write(folder, {"libextra.so": programs["libextra.so"]}) / "libextra.so"
    return f"""(runCommand "extra" {{ }} "install -D ${{{literal(library)}}} $out/lib/libextra.so")"""


def test_programs_run_alone_and_from_a_jar(gather, programs, nix):
    members = {"bin/usual": programs["usual"], "bin/bundled": programs["bundled"], "lib/libextra.so": programs["libextra.so"]}
    files = {
        "-linux-x86_64.exe": programs["usual"],
        "-static-linux.exe": programs["static"],
        "-linux-x64.jar": jar_of(members | {"notes.txt": "kept\n", "META-INF/OLD.SF": "", "META-INF/OLD.RSA": ""}),
    }
    commands = """$tool-linux-x86_64.exe; $tool-static-linux.exe
        unzip -q $tool-linux-x64.jar; chmod +x bin/*; bin/usual; bin/bundled; cat notes.txt; test ! -e META-INF"""
    cache = gather(files)
    result = nix.attempt(script(commands, cache))
    assert nix.on_disk(result.stdout.strip()).read_text() == "usual\nstatic\nusual\nextra\nkept\n"
    assert "mif: warning" not in result.stderr
    jar = f'builtins.head (builtins.filter (file: lib.hasSuffix ".jar" file.path) (builtins.attrValues {cache}.lockedFiles))'
    nix.build(f"({jar}).patched", "--check")
    # What Nix fetches keeps the hash that the lock has.
    assert {nix.read(nix.build(f"builtins.elemAt (builtins.attrValues {cache}.sources) {at}")) for at in range(3)} == set(files.values())

    copied = "install $tool-linux-x86_64.exe tool; ./tool"
    assert "required file not found" in nix.failure(script(copied, gather(files, "patchElf = false;")))


def test_a_missing_library_is_named_and_can_be_added(gather, programs, nix, tmp_path):
    files, run = {"-linux-x86_64.exe": programs["needy"]}, "$tool-linux-x86_64.exe"
    warning = "tool-1.0-linux-x86_64.exe needs libextra.so. Add its package to `patchElf.libraries`"
    assert warning in nix.attempt(script("true", gather(files))).stderr
    failing = f"""publishMillJar.override {{ mill = {scripted_mill('"$COURSIER_CACHE"/*/*/*/' + FOLDER + "/*.exe")}; }} {{
        name = "x"; src = {source(write(tmp_path / "project", {"build.mill": ""}))}; publishTargets = [ "x" ];
        lockFile = {literal(next(tmp_path.glob("*.nix")))}; }}"""
    assert warning in nix.last_lines(failing).splitlines()[-1]
    added = gather(files, f"patchElf.libraries = [ {extra_library(programs, tmp_path)} ];")
    assert nix.build(script(run, added)).read_text() == "extra\n"


def test_a_jar_of_libraries_is_patched_only_when_named(gather, programs, nix, tmp_path):
    files = {".jar": jar_of({"libjni.so": programs["libjni.so"]})}
    load = "unzip -q $tool.jar; python3 -c 'import ctypes; ctypes.CDLL(\"./libjni.so\"); print(1)'"
    libraries = f"patchElf.libraries = [ {extra_library(programs, tmp_path)} ];"
    named = 'patchElf.jars = [ "tool-1.0.jar" ];'
    assert "libextra.so: cannot open" in nix.failure(script(load, gather(files, libraries) + " python3"))
    assert nix.build(script(load, gather(files, libraries + named) + " python3")).read_text() == "1\n"
    assert "libjni.so in tool-1.0.jar needs libextra.so" in nix.attempt(gather(files, named)).stderr
    assert "the jar `other.jar` matches 0 locked files" in nix.failure(gather(files, 'patchElf.jars = [ "other.jar" ];'))


def test_what_is_no_program_of_this_system_keeps_its_bytes(gather, programs, nix):
    foreign = programs["usual"][:18] + b"\xf3\0" + programs["usual"][20:]
    files = {
        "-linux-riscv64.exe": foreign,
        "-linux-riscv64.jar": jar_of({"tool": foreign}),
        "-linux-musl.exe": programs["musl"],
        "-linux-musl.jar": jar_of({"tool": programs["musl"]}),
        "-linux-x86_64.jar": jar_of({"libjni.so": programs["libjni.so"]}),
        "-linux-cut.exe": programs["usual"][:40],
        "-linux-short.exe": programs["usual"][:1500],
        "-linux-it's.exe": b"#!/bin/sh\n",
    }
    cache = nix.build(gather(files))
    assert {path.name.removeprefix("tool-1.0"): nix.read(path) for path in cache.rglob("tool-1.0*")} == files


def test_a_lock_without_such_files_needs_no_tool_for_them(gather, nix):
    def planned(files):
        derivation = nix.evaluate(f"{gather(files)}.drvPath")
        return nix.run("nix-store", "--query", "--references", derivation).stdout

    plain = {".jar": jar_of({"a": ""}), "-osx-x86_64.exe": b"program", "-linux.pom": b"<project/>"}
    assert "patched" not in planned(plain) and "patched" in planned(plain | {"-linux.exe": b"program"})


def test_on_macos_a_program_is_made_executable(gather, nix):
    """The stand-in only claims to be macOS, so a script stands in for the program."""
    cache = gather({"-osx-aarch_64.exe": b"#!/bin/sh\necho started\n", "-linux-x86_64.exe": b"left"})
    claim = "final: prev: { stdenv = prev.stdenv // { hostPlatform = prev.stdenv.hostPlatform // { isLinux = false; }; }; }"
    on_macos = f"with import {literal(PACKAGES)} {{ overlays = overlays ++ [ ({claim}) ]; }}; {cache}"
    commands = "$tool-osx-aarch_64.exe; test -x $tool-linux-x86_64.exe || cat $tool-linux-x86_64.exe"
    assert nix.build(script(commands, f"({on_macos})")).read_text() == "started\nleft"


@pytest.fixture(scope="module")
def project(tmp_path_factory, locker):
    """Chisel's firtool lies in a jar, and protoc is a file of its own."""
    folder = shutil.copytree(ROOT / "tests/e2e/builds/prebuilt", tmp_path_factory.mktemp("prebuilt") / "project")
    locker("run", "-p", folder, "--task", "messages.protoc")
    return folder


@pytest.mark.long
def test_chisel_emits_verilog_and_protoc_generates_code(project, nix):
    package = f"""(buildMillApplication (quick // {{
        pname = "messages"; version = "1"; src = {source(project)}; lockFile = {literal(project / "lock.nix")};
        module = "messages"; doCheck = true; testTargets = [ "gcd.test" ];
    }}))"""
    result = nix.attempt(package)
    assert "module Increment(" in result.stderr and "Tests: succeeded 1, failed 0" in result.stderr
    assert nix.script("messages", package) == 'text: "hi"\n'
    # An assembly could hold firtool, so the package keeps what firtool needs.
    assert "-zlib" in nix.run("nix-store", "--query", "--references", result.stdout.strip()).stdout
