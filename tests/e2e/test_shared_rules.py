"""The rules that both mif and the Nix library have to follow. Each table feeds both of them."""

import importlib.util
import io
import json
import re
import shlex
import subprocess
import sys
import zipfile

import pytest
from support import ROOT, write
from support.nix import literal
from support.projects import DOWNLOAD, old_json_lock
from support.repository import jar, pom

REPOSITORY, FOLDER = "https://repo.example/m", "https/repo.example/m"

# A file's name in a repository, in Coursier's cache, and in the Nix store. A checksum is in neither.
NAMES = [
    ("a-1.jar", "a-1.jar", "a-1.jar"),
    ("a-1+2.jar", "a-1%2B2.jar", "a-1_2B2.jar"),
    ("a,b=c@d$e&f;g:h.jar", "a%2Cb%3Dc%40d%24e%26f%3Bg%3Ah.jar", "a_2Cb_3Dc_40d_24e_26f_3Bg_3Ah.jar"),
    ("a~(1)!.jar", "a~(1)!.jar", "a_1_.jar"),
    (".hidden", ".hidden", "_.hidden"),
    ("a.drv", "a.drv", "a_"),
    ("x" * 230, "x" * 230, "x" * 200),
    *[(f"a-1.jar.{ending}", None, None) for ending in ("sha1", "md5", "sha256", "sha512", "asc")],
]


def both_forms(mif, files, folder, root=REPOSITORY):
    """A JSON lock, which Nix reads by its own rules, and what mif makes of it."""
    old = old_json_lock(root, files, 3, folder)
    mif("import", old, "-o", folder / "imported.nix")
    return old, folder / "imported.nix"


def test_names_in_the_cache_and_in_the_store(mif, nix, tmp_path):
    files = {f"{REPOSITORY}/g/a/1/{name}": b"" for name, _, _ in NAMES}
    expected = {f"{FOLDER}/g/a/1/{cached}": stored for _, cached, stored in NAMES if cached}
    for lock in both_forms(mif, files, tmp_path):
        sources = f"(ivy-gather {{ lockFile = {literal(lock)}; fetchurl = file: file.name; }}).sources"
        assert nix.evaluate(sources) == expected


OLDEST_FIRST = ["final", "01.2", "1.9", "1.10-M2", "1.10-RC1", "1.10", "1.10.0", "1.10.1", "2.0-SNAPSHOT"]


def test_the_order_and_the_text_of_a_listing(mif, nix, serve, tmp_path):
    repository, listing = serve(), "org/example/alpha/maven-metadata.xml"
    for version in sorted(OLDEST_FIRST):
        repository.publish("alpha", version)
    locks = both_forms(mif, repository.payloads() | {f"{repository.url}/{listing}": b""}, tmp_path, repository.url)
    texts = [nix.read(nix.build(f"ivy-gather {literal(lock)}") / "cache" / repository.cache_dir / listing).decode() for lock in locks]
    texts.append(replayed(mif, locks[1], f'cat "$COURSIER_CACHE/{repository.cache_dir}/{listing}"'))
    assert len(set(texts)) == 1 and re.findall("<version>(.*?)<", texts[0]) == OLDEST_FIRST


def replayed(mif, lock, script):
    """What `script` prints in a replay of `lock`."""
    text = lock.read_text().replace("format = 1;", f'format = 1; commands = [ [ "sh" "-c" {literal(f"{script} > $REPORT")} ] ];')
    project = write(lock.parent / "replayed", {"lock.nix": text})
    mif("verify", cwd=project, env={"REPORT": project / "report"})
    return (project / "report").read_text()


@pytest.mark.parametrize(
    "entries, joined",
    [
        (["https://repo.example"], "https://repo.example"),
        (["central", "https://repo.example"], "central|https://repo.example"),
        (["central", "ivy:https://repo.example/a|https://repo.example/b"], "central ivy:https://repo.example/a|https://repo.example/b"),
    ],
)
def test_repositories_are_joined(entries, joined, mif, nix, small_lock):
    _, lock = small_lock
    lock.write_text(lock.read_text().replace("format = 1;", f"format = 1; repositories = {literal(entries)};"))
    script = 'printf %s "$COURSIER_REPOSITORIES"'
    assert replayed(mif, lock, script) == nix.script(script, f"(ivy-gather {literal(lock)})") == joined


@pytest.mark.parametrize("user", ["bob%40", "b%40corp.example%40"])
def test_a_file_is_offered_with_and_without_its_user(user, mif, nix, serve, tmp_path):
    repository, path = serve(), "org/example/a/1/a-1.pom"
    repository.put(path, pom("a", "1"))
    with_user = repository.cache_dir.replace("http/", f"http/{user}")
    mif("codegen", "--cache", write(tmp_path / "cache", {f"{with_user}/{path}": repository.files[path]}), "-o", tmp_path / "lock.nix")
    script = 'cd "$COURSIER_CACHE"; find . -name "*.pom" | LC_ALL=C sort'
    expected = f"./{repository.cache_dir}/{path}\n./{with_user}/{path}\n"
    assert replayed(mif, tmp_path / "lock.nix", script) == nix.script(script, f"(ivy-gather {literal(tmp_path / 'lock.nix')})") == expected


@pytest.mark.parametrize(
    "file, version",
    [
        ("com/lihaoyi/mill-runner-daemon_3/1.1.0/a.jar", "1.1.0"),
        ("com/lihaoyi/mill-scalalib-worker_2.13/0.12.17/a.jar", "0.12.17"),
        ("com/lihaoyi/mill-scalalib-worker_2.13/0.12.17/a.pom", None),
        ("com/lihaoyi/mill-scalalib-worker_2x13/0.12.17/a.jar", None),
    ],
)
def test_the_files_that_show_a_mill(file, version, mif, nix, tmp_path):
    old, imported = both_forms(mif, {f"{REPOSITORY}/{file}": jar("a", "")}, tmp_path)
    by_mif = nix.evaluate(f"(import {literal(imported)} {{ fetchurl = null; }}).mif.tool.version or null")
    assert (by_mif, nix.evaluate(f"(ivy-gather {literal(old)}).lockedMills")) == (version, [version] if version else [])


@pytest.mark.parametrize(
    "old, new, mif_says, nix_says",
    [
        ("format = 1;", "format = 2;", "upgrade mif", "upgrade mif"),
        ('"org/example/alpha/1.0"', '"org/../alpha"', "org/../alpha", "not inside a Coursier cache"),
        ('cacheDir = "http/', 'cacheDir = "file/', "file/", "not inside a Coursier cache"),
    ],
)
def test_what_no_reader_accepts(old, new, mif_says, nix_says, mif, nix, small_lock):
    _, lock = small_lock
    lock.write_text(lock.read_text().replace(old, new))
    assert mif_says in mif("list", "--lock", lock, status=2).stderr
    assert nix_says in nix.failure(f"ivy-gather {literal(lock)}")


def edit(old, new, encoding="utf-8"):
    return lambda text: text.replace(old, new, 1).encode(encoding)


# Ways to save a lock, and whether Nix reads it then.
SAVED = [
    *[(edit("", "", encoding), False) for encoding in ("utf-16", "utf-16-le", "utf-16-be")],
    *[(edit("format = 1", f"format ={blank}1"), False) for blank in "\u00a0\f\v\u2028\u3000"],
    (edit("  join =", "  join = builtins.concatStringsSep;\n  join ="), False),
    (edit("Written", "\u00c9crit\u00a0", "latin-1"), True),
    (lambda text: text.replace("\n", "\r").encode(), True),
]


def test_no_command_passes_over_a_lock_that_nix_cannot_read(mif, nix, tmp_path):
    project = write(tmp_path / "project", {"get.sh": DOWNLOAD})
    mif("run", "--", "sh", "get.sh", cwd=project)
    lock = project / "lock.nix"
    clean = write(tmp_path, {"clean.nix": lock.read_bytes()}) / "clean.nix"
    for save, readable in SAVED:
        lock.write_bytes(save(clean.read_text()))
        nix.attempt(f"ivy-gather {literal(lock)}", "--dry-run", ok=readable)
        mif("check", cwd=project, status=int(not readable))
        mif("diff", clean, lock, status=int(not readable))
        if not readable:
            mif("verify", cwd=project, status=2)
            for command in ("list", "fetch", "run"):
                assert re.search("Nix cannot read|did not write", mif(command, cwd=project).stderr)
            assert lock.read_bytes() == clean.read_bytes()


def test_the_extension_of_a_launcher(mif, serve, tmp_path):
    table = json.loads((ROOT / "nix/mill-versions.json").read_text())
    specification = importlib.util.spec_from_file_location("update", ROOT / "nix/update-mill-versions.py")
    update = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(update)
    repository = serve()
    env = {"COURSIER_REPOSITORIES": repository.url, "COURSIER_EXTRA_MIRRORS": "", "PATH": tmp_path / "nothing"}
    for version, release in table.items():
        mif("run", cwd=write(tmp_path / "project", {".mill-version": version}), env=env, status=2)
        assert repository.requests[-1][0].endswith(f"mill-dist-{version}.{release['extension']}")
        assert (update.numbers(version) < update.FIRST_EXE) == (release["extension"] == "jar")


def library(file):
    return f"import {literal(ROOT / 'nix' / file)} {{ inherit lib; }}"


def python(folder, *arguments, **options):
    """Runs Python where it finds the modules of one of the library's folders."""
    env = {"PYTHONPATH": str(ROOT / "nix" / folder)} | options.pop("env", {})
    return subprocess.run([sys.executable, "-B", *map(str, arguments)], env=env, capture_output=True, text=True, check=False, **options)


def test_the_main_classes_that_mill_0_11_lists():
    """A unit test gives mif the same cases."""
    script = "import sys, write_program; print(*write_program.main_classes({'finalMainClassOpt': [0, sys.argv[1]]})['mainClasses'])"
    for reason, classes in json.loads((ROOT / "tests/mill-main-classes.json").read_text()):
        assert python("mill", "-c", script, reason).stdout == " ".join(classes) + "\n"


def test_the_keys_of_mif_toml_and_their_types(mif, nix, tmp_path):
    defaults = nix.evaluate(f'{library("project/choices.nix")} {literal(tmp_path / "absent")} {{ name = "a"; }}')
    text = "".join(f"{key} = {json.dumps(value)}\n" for key, value in defaults.items())
    # mif reads the keys in their order, so it has accepted all before the last.
    project = write(tmp_path / "project", {"mif.toml": f"{text}other = 1\n", "build.mill": ""})
    known = mif("run", "--dry-run", cwd=project, status=2).stderr.partition("unknown field `other`, expected one of")[2]
    assert sorted(re.findall("`(.*?)`", known.partition("\n")[0])) == sorted(defaults)


WORDS = {
    " run\t-a  b ": ["run", "-a", "b"],
    """run 'a b' "it's" --c='d e'f""": ["run", "a b", "it's", "--c=d ef"],
    r"run a\ b $c #d": ["run", "a\\", "b", "$c", "#d"],
}


def test_the_words_of_a_task(mif, nix, tmp_path):
    assert nix.evaluate(f"map ({library('util/words.nix')}) {literal(list(WORDS))}") == list(WORDS.values())
    for task, words in WORDS.items():
        result = mif("run", "--dry-run", "--task", task, cwd=write(tmp_path / "project", {"a.sc": ""}))
        [line] = re.findall("scala-cli --power (run.*) --server=false", result.stdout + result.stderr)
        assert shlex.split(line) == words


@pytest.mark.parametrize(
    "text",
    [
        "a.from={root}\na.to={mirror}/maven\n",
        "# b.from=*\r\na.from = https://repo.example;{origin}/\r\na.to = {mirror}/\r\na.type = tree",
        "a.to={escaped}/maven\na.from=*\na.type=maven\n",
    ],
)
def test_coursiers_mirror_files(text, mif, nix, serve, small_lock, tmp_path):
    (original, lock), mirror = small_lock, serve()
    mirror.files = original.files
    text = text.format(root=original.url, origin=original.origin, mirror=mirror.origin, escaped=mirror.origin.replace(":", "\\:"))
    env = {"COURSIER_MIRRORS": write(tmp_path, {"mirrors": text.encode()}) / "mirrors", "COURSIER_EXTRA_MIRRORS": "", "MIF_CACHE_DIR": tmp_path / "empty"}
    mif("prefetch", "--lock", lock, env=env)
    script = f"""printf %s {shlex.quote(text)} >mirrors; COURSIER_MIRRORS=mirrors mifInShell=1 mifInstallCaches
        cd "$COURSIER_CACHE/{mirror.cache_dir}"; ls org/example/*/*/* | sed 's|.*/||; s|%2B|+|'"""
    assert mirror.downloads() == sorted(nix.script(script, f"(ivy-gather {literal(lock)})").split()) != []


def scripted_scala_cli(folder, sources):
    """The variables for a Scala CLI that exports a build of these sources, and notes its arguments in `folder`/calls."""
    export = {"scalaVersion": "3.3.7", "scalaCliVersion": "1.9.1", "platform": "JVM", "scopes": [["main", {"sources": sources}]]}
    script = f"""#!/bin/sh
        echo "$*" >>{folder}/calls
        case $* in *--power\\ export*) ;; *) exit 0 ;; esac
        for word; do case $word in --output=*) install -D {folder}/export.json "${{word#*=}}/export.json" ;; esac; done"""
    (write(folder, {"scala-cli": script, "export.json": json.dumps(export)}) / "scala-cli").chmod(0o755)
    return {"PATH": f"{folder}:/usr/bin:/bin"}


@pytest.mark.parametrize(
    "compilers, default",
    [
        (["scala3-compiler_3/3.3.7", "scala-compiler/2.13.16"], "3.3.7"),
        (["scala-compiler/2.13.16"], "2.13.16"),
        (["scala3-compiler_3/3.3.7", "scala3-compiler_3/3.7.4", "scala-compiler/2.13.16"], ""),
        (["scala-library/2.13.16"], ""),
    ],
)
def test_scala_clis_default_scala(compilers, default, mif, nix, serve, tmp_path):
    repository = serve()
    for folder in compilers:
        repository.put(f"org/scala-lang/{folder}/{folder.replace('/', '-')}.jar", jar("a", folder))
    project = write(tmp_path / "project", {"a.sc": ""})
    mif("codegen", "--cache", repository.as_cache(tmp_path / "cache"), "-o", project / "lock.nix")
    mif("verify", cwd=project, env=scripted_scala_cli(tmp_path / "bin", ["a.sc"]))
    by_mif = re.search(r"^(?:--cli-default-scala-version (\S+) )?--power compile", (tmp_path / "bin/calls").read_text(), re.MULTILINE)[1]
    arguments = f'{{ version = "1.9.1"; allowsBloop = false; inherit (ivy-gather {literal(project / "lock.nix")}) lockedFiles; }}'
    assert (by_mif or "") == nix.evaluate(f"({library('environment/scala-cli.nix')} {arguments}).defaultScala") == default


@pytest.mark.parametrize("sources, is_refused", [(["A.java"], False), (["a.scala", "b.sc"], False), (["A.java", "b.sc"], True), (["A.java", "b.md"], True)])
def test_scala_cli_has_no_package_of_java_beside_scala(sources, is_refused, mif, tmp_path):
    project = write(tmp_path / "project", {"mif.toml": 'name = "a"'} | dict.fromkeys(sources, ""))
    env = scripted_scala_cli(tmp_path / "bin", [str(project / name) for name in sources])
    in_nix = python("scala-cli", "-m", "drive", "compile .", "tasks", '[["compile"], ["doc", "a b"]]', env=env, cwd=project)
    assert in_nix.returncode == is_refused == ("only with a Bloop server" in in_nix.stderr)
    assert (tmp_path / "bin/calls").read_text().splitlines()[1:] == ([] if is_refused else ["--power compile .", "--power doc a b ."])
    # The script downloads nothing, so mif fails later if not here.
    assert ("only with a Bloop server" in mif("run", cwd=project, env=env, status=2).stderr) == is_refused


def archive(name, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as opened:
        opened.writestr(name, content)
    return buffer.getvalue()


def build_info(version):
    """As much of Chisel's class as either side reads: its constants, and the code that stores one in the field."""
    texts = b"".join(b"\x01" + len(text).to_bytes(2, "big") + text.encode() for text in ("6.7.0", version, "firtoolVersion"))
    return b"\xca\xfe\xba\xbe\0\0\0\x34\0\x08" + texts + b"\x08\0\x01\x08\0\x02\x0c\0\x03\0\x03\x09\0\x01\0\x06" + b"\x12\x04\xb3\0\x01\x12\x05\xb3\0\x07"


@pytest.mark.parametrize("version", ["1.62.1", "1.62.10"])
def test_the_firtool_that_a_chisel_asks_for(version, mif, serve, tmp_path):
    repository, group = serve(), "org/chipsalliance"
    chisel = f"{group}/chisel_2.13/6.7.0/chisel_2.13-6.7.0.jar"
    for name, number, content in [("chisel_2.13", "6.7.0", archive("chisel3/BuildInfo$.class", build_info(version))), ("firtool-resolver_2.13", "1.3.0", jar("a", ""))]:
        repository.put(f"{group}/{name}/{number}/{name}-{number}.pom", pom(name, number, group="org.chipsalliance"))
        repository.put(f"{group}/{name}/{number}/{name}-{number}.jar", content)
    downloaded = repository.as_cache(tmp_path / "downloaded")
    for number in ("1.62.1", "1.62.10"):
        stem = f"{group}/llvm-firtool/{number}/llvm-firtool-{number}"
        repository.put(f"{stem}.pom", pom("llvm-firtool", number, group="org.chipsalliance"))
        for system in ("linux-x64", "linux-aarch64"):
            repository.put(f"{stem}-{system}.jar", archive("bin/firtool", number))

    project = write(tmp_path / "project", {"get.sh": f'cp -r {downloaded}/. "$COURSIER_CACHE"'})
    mif("run", "--", "sh", "get.sh", cwd=project)
    assert {url.split("/")[-2] for url in mif.files(project / "lock.nix") if "llvm-firtool" in url} == {version}
    cache = repository.as_cache(tmp_path / "both")
    script = "import sys, pathlib, run_time; run_time.install([pathlib.Path(sys.argv[1])], pathlib.Path(), 'x86_64-linux')"
    result = python("programs", "-c", script, cache / repository.cache_dir / chisel, env={"COURSIER_CACHE": str(cache)}, cwd=tmp_path)
    assert not result.stderr and (tmp_path / "firtool").read_text() == version
