"""What the Nix library makes of locks. No JVM runs here."""

import random
import re

import pytest
from support import ROOT, write
from support.nix import WHILE_EVALUATING, literal
from support.projects import old_json_lock, old_nix_lock
from support.repository import jar, pom, sri

ALPHA = "org/example/alpha/1.0/alpha-1.0.jar"
PIECES = ["${", "}", '"', "'", "''", "\\", " ", "é", "ā", "中", "😀", "+", "%2B", "~", "$", "`", "a", "1", ".drv", "[", "x" * 60]


def escaped(name):
    """Coursier's escaping, written a second time."""

    def digit(value):
        return chr(value + (48 if value < 10 else 55))

    data = name.encode("utf-16-be")
    units = [int.from_bytes(data[at : at + 2], "big") for at in range(0, len(data), 2)]
    return "".join(f"%{digit(u // 16)}{digit(u % 16)}" if u > 128 or chr(u) in " %$&+,:;=?@<>#" else chr(u) for u in units)


@pytest.mark.parametrize("seed, bundling", [(0, "--bundle"), (1, "--auto-bundle")])
def test_nix_and_mif_agree_on_awkward_names(seed, bundling, mif, serve, empty_nix, tmp_path):
    generator, repository = random.Random(seed), serve()

    def name():
        return generator.choice(["", "."]) + "".join(generator.choices(PIECES, k=generator.randint(1, 3))) + generator.choice(["z", ".drv"])

    files = {f"{name()}/{name()}": str(number).encode() for number in range(40)} | {"x" * 230: b"long"}
    cached = {f"{repository.cache_dir}/{escaped(path)}": content for path, content in files.items()}
    repository.files = {path.replace("%2B", "+"): content for path, content in files.items()}
    words = [name() for _ in range(10)] + ["a\nb\tc\r"]
    project = write(tmp_path / "project", {words[0] + ".mill": "", "build.mill": ""})
    copy = f'cp -r {write(tmp_path / "cache", cached)}/. "$COURSIER_CACHE"'
    mif("run", "-p", project, bundling, "--", "sh", "-c", copy, *words)
    lock = project / "lock.nix"

    evaluated = empty_nix.evaluate(f"import {literal(lock)} {{ fetchurl = arguments: arguments; }}")
    header = evaluated.pop("mif")
    assert header["commands"] == [["sh", "-c", copy, *words]] and words[0] + ".mill" in header["inputs"]
    assert evaluated.keys() == cached.keys()
    assert {file["url"]: file["hash"] for file in evaluated.values()} == mif.files(lock)

    # The bundle, the per-file fetches and prefetch all arrive at the same files and store paths.
    assert empty_nix.tree(f"ivy-gather {literal(lock)}") == cached
    mif("prefetch", "--lock", lock, env=empty_nix.variables)
    repository.files = {}
    assert empty_nix.tree(f"ivy-gather {{ lockFile = {literal(lock)}; inherit fetchurl; }}") == cached


@pytest.mark.parametrize("form", ["inline", "fetchMaven", 2, 3])
def test_each_older_form_builds_alone_and_merged(form, mif, serve, nix, small_lock, tmp_path):
    _, new_lock = small_lock
    old = serve()
    old.publish("gamma", f"1.{form}", classifiers=["sources"])
    files = old.payloads()
    lock = old_json_lock(old.url, files, form, tmp_path) if form in (2, 3) else old_nix_lock(nix, files, form, tmp_path)
    expected = {url.replace(old.url, old.cache_dir): content for url, content in files.items()}
    assert nix.tree(f"ivy-gather {literal(lock)}") == expected
    assert len(nix.evaluate(f"builtins.attrNames (ivy-gather {literal(lock)}).sources")) == (3 if form in (2, 3) else 1)

    both = expected | nix.tree(f"ivy-gather {literal(new_lock)}")
    assert nix.tree(f"ivy-gather {literal([lock, new_lock])}") == both
    assert nix.tree(f"mkMavenRepository {{ lockFile = {literal([lock, new_lock])}; }}", below=".") == {
        path.split("/maven/")[1]: content for path, content in both.items()
    }
    if form not in (2, 3):
        merge = f"{{ fetchurl }}: import {lock} {{ inherit fetchurl; }} // import {new_lock} {{ inherit fetchurl; }}"
        assert nix.tree(f"ivy-gather (writeText \"merged.nix\" ''{merge}'')") == both


def test_locks_that_disagree_name_the_file(mif, nix, small_lock, tmp_path):
    repository, lock = small_lock
    nix.build(f"ivy-gather {literal(lock)}")
    agreeing = old_nix_lock(nix, repository.payloads("alpha"), "inline", tmp_path)
    nix.build(f"ivy-gather {literal([lock, agreeing])}")

    repository.put(ALPHA, jar("alpha", "other"))
    mif("codegen", "--cache", repository.as_cache(tmp_path / "other"), "-o", tmp_path / "other.nix")
    old = old_nix_lock(nix, repository.payloads("alpha"), "fetchMaven", tmp_path)
    for other in (tmp_path / "other.nix", old):
        assert f"the locks disagree on {repository.cache_dir}/{ALPHA}" in nix.failure(f"ivy-gather {literal([lock, other])}")


def test_the_listings_of_several_locks_are_united(mif, nix, empty_nix, serve, tmp_path):
    repository, locks = serve(), []
    listing = "org/example/alpha/maven-metadata.xml"
    for version in ("1.10", "1.9", "1.10-RC1"):
        repository.publish("alpha", version)
        names = [listing, f"org/example/alpha/{version}/alpha-{version}.pom"]
        cache = write(tmp_path / version, {f"{repository.cache_dir}/{name}": repository.files[name] for name in names})
        locks.append(tmp_path / f"{version}.nix")
        mif("codegen", "--cache", cache, "-o", locks[-1])
    alone = nix.tree(f"ivy-gather {literal(locks[1])}")[f"{repository.cache_dir}/{listing}"]
    assert mif.files(locks[1])[f"{repository.url}/{listing}"] == sri(alone)
    united = nix.tree(f"ivy-gather {literal(locks)}")[f"{repository.cache_dir}/{listing}"].decode()
    assert re.findall("<(?:version|release)>([^<]*)", united) == ["1.10", "1.9", "1.10-RC1", "1.10"]
    # `nix flake check --no-build` evaluates like this, without writing to the store.
    empty_nix.run("nix-instantiate", "--eval", "--readonly-mode", "-E", empty_nix.expression(f"(ivy-gather {literal(locks)}).drvPath"))


def test_mirrors_overrides_and_a_custom_fetchurl(empty_nix, serve, small_lock, tmp_path):
    repository, lock = small_lock
    mirror = serve("/elsewhere", login="bob:password")
    old = old_nix_lock(empty_nix, repository.payloads("alpha"), "inline", tmp_path)
    mirror.files, repository.files = repository.files, {}

    def gather(lock, rest):
        return f"ivy-gather {{ lockFile = {literal(lock)}; mirrors = {literal({repository.url + '/': mirror.url})}; {rest} }}"

    custom = 'fetchurl = arguments: fetchurl (arguments // { curlOptsList = [ "--user" "bob:password" ]; });'
    files = empty_nix.tree(gather(lock, custom + 'overrides."alpha-1.0.jar" = writeText "mine" "from source";'))
    assert files[f"{repository.cache_dir}/{ALPHA}"] == b"from source" and len(files) == 4
    assert "alpha-1.0.jar" not in mirror.downloads()

    mirror.login = None
    assert empty_nix.tree(gather(old, ""))[f"{repository.cache_dir}/{ALPHA}"] == mirror.files[ALPHA]
    assert "`nosuch.jar` matches 0 locked files" in empty_nix.failure(gather(lock, 'overrides."nosuch.jar" = cacert;'))


def test_nix_can_fetch_while_it_evaluates(empty_nix, small_lock, tmp_path):
    repository, lock = small_lock
    assert WHILE_EVALUATING in (ROOT / "docs/nix.md").read_text()
    repository.login = "bob:password"
    netrc = write(tmp_path, {"netrc": "machine 127.0.0.1 login bob password password\n"}) / "netrc"
    gather = f"ivy-gather {{ lockFile = {literal(lock)}; fetchurl = {WHILE_EVALUATING}; }}"
    env = {"XDG_CACHE_HOME": str(tmp_path / "nix-cache")}
    log = empty_nix.attempt(gather, "--option", "netrc-file", netrc, env=env).stderr
    assert "build-ivy-cache-env.drv" in log and "alpha-1.0.jar.drv" not in log

    # The store has each file under the path that any other way of fetching gives it.
    jar_bytes, repository.files = repository.files[ALPHA], {}
    assert empty_nix.tree(gather) == empty_nix.tree(f"ivy-gather {literal(lock)}")
    assert empty_nix.tree(gather)[f"{repository.cache_dir}/{ALPHA}"] == jar_bytes


@pytest.mark.parametrize("flags", [pytest.param([], marks=pytest.mark.long), *(pytest.param([it], marks=pytest.mark.slow) for it in ("--bundle", "--no-bundle"))])
def test_twenty_thousand_files_meet_no_limit(flags, mif, empty_nix, serve, tmp_path):
    repository = serve()
    for number in range(10_000):
        stem = f"org/example/library-{number}/1.0/library-{number}-1.0"
        repository.files |= {f"{stem}.pom": pom(f"library-{number}", "1.0"), f"{stem}.jar": str(number).encode()}
    mif("codegen", "--cache", repository.as_cache(tmp_path / "cache"), *flags)
    if flags == ["--no-bundle"]:
        mif("prefetch", env=empty_nix.variables)
    count = empty_nix.script('find -L "$COURSIER_CACHE" -type f | wc -l', f"(ivy-gather {literal(mif.home / 'lock.nix')})")
    assert count == "20000\n"


def test_the_hooks_keep_their_timing_and_layout(nix, small_lock):
    _, lock = small_lock
    script = """
        before=$JAVA_TOOL_OPTIONS; runHook preUnpack; test "$before" = "$JAVA_TOOL_OPTIONS"
        test "$NIX_COURSIER_DIR" = "$NIX_BUILD_TOP/.coursier"
        test "$COURSIER_CACHE" = "$NIX_COURSIER_DIR/cache"
        touch "$HOME/writable"
        echo "$COURSIER_MODE"
        find "$COURSIER_CACHE" -type d ! -perm -200
        find "$COURSIER_CACHE" -type l | wc -l
        java -XshowSettings:properties -version 2>&1 | grep -E '^ +(coursier.ivy|ivy|user).home'"""
    assert [line.strip() for line in nix.script(script, f"(ivy-gather {literal(lock)}) jre").splitlines()] == [
        "offline",
        "4",
        "coursier.ivy.home = /build/.coursier",
        "ivy.home = /build/.coursier",
        "user.home = /build",
    ]


def test_each_lock_keeps_its_repositories(nix, small_lock, tmp_path):
    _, plain = small_lock
    recorded = plain.read_text().replace("format = 1;", 'format = 1; repositories = [ "https://repo.example" ];')
    company = write(tmp_path, {"company.nix": recorded}) / "company.nix"

    def seen(*locks):
        return nix.script('echo "${COURSIER_REPOSITORIES-unset}"', " ".join(f"(ivy-gather {literal(lock)})" for lock in locks))

    assert (seen(plain), seen(company)) == ("unset\n", "https://repo.example\n")
    assert seen(company, plain) == seen([company, plain]) == "https://repo.example|ivy2Local|central\n"


def test_a_lock_saved_on_windows_builds_alike(nix, small_lock, tmp_path):
    _, lock = small_lock
    saved = write(tmp_path, {"saved/small.nix": ("\ufeff" + lock.read_text().replace("\n", "\r\n")).encode()}) / "saved/small.nix"
    assert nix.build(f"ivy-gather {literal(saved)}") == nix.build(f"ivy-gather {literal(lock)}")


@pytest.mark.parametrize(
    "old, new, attribute, message",
    [
        ("format = 1", "format = 2", "", "upgrade mif"),
        ('"org/example/alpha/1.0"', '"org/../../../.."', "", "is not inside a Coursier cache"),
        ("format", "format", ".mill", "Lock the project again with `mif run`"),
    ],
)
def test_errors_say_what_to_do(old, new, attribute, message, nix, small_lock):
    _, lock = small_lock
    lock.write_text(lock.read_text().replace(old, new))
    assert message in nix.failure(f"(ivy-gather {literal(lock)}){attribute}")
    assert "`git add`" in nix.failure(f"ivy-gather {literal(lock.with_name('absent.nix'))}")
