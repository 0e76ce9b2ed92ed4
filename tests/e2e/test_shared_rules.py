"""The rules that both mif and the Nix library have to follow. Each table feeds both of them."""

import importlib.util
import json
import re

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
