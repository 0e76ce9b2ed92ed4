"""The bundles that a lock has by default. No JVM runs here."""

import base64
import email.utils
import gzip
import hashlib
import random
import re
import shutil
import time

import pytest
from support import RELEASED, released_source, store_copies, write
from support.network import Authority, Proxy
from support.nix import PACKAGES, literal, source
from support.repository import sri
from support.scripted import mill_project

LARGE = "org/example/large/1.0/large-1.0.jar"
JAR = "org/example/lib-0/1.0/lib-0-1.0.jar"
NETRC = "machine 127.0.0.1 login bob password password\n"


class Project:
    """A repository of small libraries and one large jar, and their lock."""

    def __init__(self, repository, mif, folder, libraries=4, prefix="lib"):
        self.repository, self.mif, self.folder, self.lock = repository, mif, folder, folder / "lock.nix"
        self.gather = f"ivy-gather {literal(self.lock)}"
        for number in range(libraries):
            repository.publish(f"{prefix}-{number}", "1.0")
        repository.publish("large", "1.0")
        repository.put(LARGE, random.Random(0).randbytes(512 << 10))
        self.relock()

    def relock(self, *flags, **options):
        self.mif("codegen", "--cache", self.repository.as_cache(self.folder / "cache"), "-o", self.lock, *flags, **options)

    def given(self, arguments):
        return f"ivy-gather {{ lockFile = {literal(self.lock)}; {arguments} }}"

    def files(self):
        return cached(self.repository)


def cached(repository):
    return {url.replace(repository.url, repository.cache_dir): content for url, content in repository.payloads().items()}


@pytest.fixture
def project(serve, mif, tmp_path):
    return Project(serve(), mif, tmp_path / "project")


@pytest.fixture
def netrc(tmp_path):
    return ["--option", "netrc-file", write(tmp_path, {"netrc": NETRC}) / "netrc"]


def fetches(nix, body):
    """How many bundles Nix would build, and which files it would fetch one by one."""
    names = nix.to_build(body)
    return sum(name.startswith("mif-bundle-") for name in names), {name for name in names if name.endswith((".jar", ".pom"))}


def test_many_files_take_few_fetches_and_few_connections(serve, mif, empty_nix, tmp_path):
    project = Project(serve(), mif, tmp_path / "project", libraries=150)
    repository = project.repository
    assert fetches(empty_nix, project.gather) == (16, {"large-1.0.jar"})
    repository.delay = 0.05
    assert empty_nix.tree(project.gather, "--max-jobs", "32") == project.files()
    # The large file has a connection of its own.
    assert 1 < repository.most_at_once <= 16 + 1 and len(repository.served) == len(set(repository.served)) == 302

    repository.publish("lib-7", "2.0")
    project.relock()
    assert fetches(empty_nix, project.gather) == (1, set())


def test_prefetch_stores_each_file_once_and_leaves_nothing_to_fetch(project, serve, mif, empty_nix):
    mif("prefetch", "--lock", project.lock, env=empty_nix.variables)
    stored = [path for path in empty_nix.on_disk("nix/store").glob("*") if path.name.endswith((".jar", ".pom"))]
    stored += empty_nix.on_disk("nix/store").glob("*-mif-bundle-*/*")
    assert sorted(path.read_bytes() for path in stored) == sorted(project.files().values())
    assert len(project.repository.served) == 10

    # However the files would be fetched, the cache is the same store path.
    variants = [project.given(f"mirrors = {literal({project.repository.url: serve().url})};"), project.given("inherit fetchurl;")]
    assert {empty_nix.build(body) for body in variants} == {empty_nix.build(project.gather)}
    assert len(project.repository.served) == 10

    sources = f"builtins.attrValues ({project.gather}).sources"
    assert len(fetches(empty_nix, sources)[1]) == 9
    mif("prefetch", "--lock", project.lock, "--no-bundle", env=empty_nix.variables)
    assert empty_nix.to_build(sources) == set()


def perl_package(folder):
    """The host's Perl with its base modules, which only the released overlay needs."""
    perl = store_copies.program("perl")
    store_copies.programs(perl=perl).fill(folder / "real")
    shutil.copytree(store_copies.output(perl, "-e", "print grep /perl-base/, @INC"), folder / "lib")
    write(folder, {"bin/perl": '#!/bin/sh\nexec "${0%/*}/../real/bin/perl" -I"${0%/*}/../lib" "$@"'})
    (folder / "bin/perl").chmod(0o755)
    return folder


def test_the_released_overlay_builds_a_new_lock(project, empty_nix, tmp_path):
    overlay = released_source(tmp_path / RELEASED) / "nix/overlay.nix"
    perl = f"(_: _: {{ perl = {source(perl_package(tmp_path / 'perl'))}; }})"
    gather = f"(import {literal(PACKAGES)} {{ overlays = [ {perl} (import {literal(overlay)}) ]; }}).{project.gather}"
    assert len(fetches(empty_nix, gather)[1]) == 10
    assert empty_nix.tree(gather) == project.files()


def test_a_repository_with_a_login_is_left_to_nix(project, serve, empty_nix, netrc):
    company = serve("/company", login="bob:password")
    company.publish("secret", "1.0")
    company.as_cache(project.folder / "cache")
    project.relock(env={"COURSIER_REPOSITORIES": company.url.replace("://", "://bob:password@")})
    # A colleague who needs no login must not undo that.
    before = project.lock.read_text()
    project.relock()
    assert project.lock.read_text() == before and f'private = [ "{company.url}" ];' in before

    bundles, alone = fetches(empty_nix, project.gather)
    assert bundles > 0 and alone == {"large-1.0.jar", "secret-1.0.jar", "secret-1.0.pom"}
    assert empty_nix.tree(project.gather, *netrc) == project.files() | cached(company)


def test_a_login_that_the_lock_does_not_know_of_is_named_in_nix(project, empty_nix, netrc):
    project.repository.login = "bob:password"
    log = empty_nix.failure(project.gather, *netrc)
    assert re.search(rf"cannot fetch {project.repository.url}/\S+: HTTP status 401", log) and "ivy-gather's `private`" in log
    assert empty_nix.tree(project.given(f"private = {literal([project.repository.url])};"), *netrc) == project.files()


def test_a_mirror_may_need_a_login_unless_it_is_called_public(project, serve, empty_nix, netrc):
    expected, mirror = project.files(), serve("/mirror", login="bob:password")
    mirror.files, project.repository.files = project.repository.files, {}
    plain, public = (project.given(f"mirrors = {literal({project.repository.url: to})};") for to in (mirror.url, {"url": mirror.url, "public": True}))
    assert fetches(empty_nix, public)[1] == {"large-1.0.jar"}
    assert "public = true" in empty_nix.attempt(plain, *netrc).stderr
    assert empty_nix.tree(plain) == expected


def test_a_proxy_and_an_authority_that_nix_does_not_know(project, serve, empty_nix, tmp_path):
    company = serve(tls=Authority(tmp_path / "authority").tls)
    company.files = project.repository.files
    with Proxy(company) as proxy:
        mirrors = {project.repository.url: {"url": proxy.url, "public": True}}
        # Whether Nix fetches the large file from such a server depends on its version.
        gather = project.given(f'mirrors = {literal(mirrors)}; overrides."large-1.0.jar" = writeText "large" "";')
        files = empty_nix.tree(gather, env={"https_proxy": proxy.origin, "NIX_CURL_FLAGS": "--user bob:password"})
    assert files == project.files() | {f"{project.repository.cache_dir}/{LARGE}": b""}
    assert proxy.requests and {login for _, login in company.requests} == {None}


@pytest.mark.parametrize(
    "arguments",
    [
        'overrides."lib-0-1.0.jar" = writeText "mine" "mine";',
        'fetchurl = file: if file.name == "lib-0-1.0.jar" then writeText "mine" "mine" else fetchurl file;',
    ],
)
def test_a_file_of_the_users_own_costs_one_bundle(arguments, project, empty_nix):
    expected = project.files() | {f"{project.repository.cache_dir}/{JAR}": b"mine"}
    del project.repository.files[JAR]
    assert fetches(empty_nix, project.given(arguments))[0] == fetches(empty_nix, project.gather)[0] - 1
    assert empty_nix.tree(project.given(arguments)) == expected


def test_merged_locks_keep_their_bundles(project, serve, mif, empty_nix, tmp_path):
    # They share the large library, and have other files in the same slots.
    repository = project.repository
    expected, repository.files = project.files(), {}
    shared = dict(expected)
    other = Project(repository, mif, tmp_path / "other", libraries=12, prefix="other")
    expected |= other.files()
    repository.files |= {path.removeprefix(f"{repository.cache_dir}/"): content for path, content in shared.items()}

    merge = f"{{ fetchurl }}: import {project.lock} {{ inherit fetchurl; }} // import {other.lock} {{ inherit fetchurl; }}"
    for lock in (write(tmp_path, {"merged.nix": merge}) / "merged.nix", [project.lock, other.lock]):
        gather = f"ivy-gather {literal(lock)}"
        assert fetches(empty_nix, gather)[1] == {"large-1.0.jar"}
    assert empty_nix.tree(gather) == expected == empty_nix.tree(f"ivy-gather {literal(tmp_path / 'merged.nix')}")


def test_a_bundle_that_does_not_fit_falls_back_alone(project, empty_nix):
    def parts(text):
        return re.findall(r"^ *\{ hash = .*", text, re.MULTILINE)

    empty_nix.build(project.gather)
    before = project.lock.read_text()
    project.repository.put(JAR, b"other bytes")
    project.relock("--accept-changed")
    after = project.lock.read_text()
    [old], [new] = (set(parts(ours)) - set(parts(theirs)) for ours, theirs in ((before, after), (after, before)))

    # A merge has kept the old line, which the store has, or only its hash.
    for line in (old, re.sub(r"sha256-[^\"]+", re.search(r"sha256-[^\"]+", old)[0], new)):
        project.lock.write_text(after.replace(new, line))
        assert "1 of the lock's bundles no longer fit" in empty_nix.attempt(project.gather).stderr
        assert empty_nix.tree(project.gather) == project.files()
    fetched = [path for path in empty_nix.on_disk("nix/store").glob("*") if path.name.endswith((".jar", ".pom"))]
    assert len(fetched) == 1 + len(re.search(r'files = "(.*)"', new)[1].split())

    # A merge has kept both lines.
    project.lock.write_text(after.replace(new, f"{old}\n{new}"))
    assert fetches(empty_nix, project.gather) == (1, set())


def swap_in_bundle(nix, lock, name, change, folder):
    """Adds a changed copy of the bundle that holds `name` to the store, and makes the lock's bundle line fit it."""
    [member] = nix.on_disk("nix/store").glob(f"*-mif-bundle-*/**/*{name}")
    bundle = nix.on_disk("nix/store") / member.relative_to(nix.on_disk("nix/store")).parts[0]
    copy, seal = shutil.copytree(bundle, folder / "copy"), bundle.name.rsplit("-", 1)[1]
    nix.run("chmod", "-R", "u+w", copy)
    change(copy / member.relative_to(bundle))
    old, new = ("sha256-" + base64.b64encode(bytes.fromhex(nix.run("nix-hash", "--type", "sha256", it).stdout)).decode() for it in (bundle, copy))
    text = lock.read_text().replace(old, new)
    if f'seal = "{seal}"' in text:
        identities = (hashlib.sha256(f"{sri(file.read_bytes())} {file.name[9:]}".encode()).hexdigest() for file in sorted(bundle.iterdir()))
        text = text.replace(seal, seal := hashlib.sha256((new + "".join(identities)).encode()).hexdigest()[:16])
    nix.run("nix-store", "--add-fixed", "--recursive", "sha256", copy.rename(folder / f"mif-bundle-{seal}"))
    lock.write_text(text)


@pytest.mark.parametrize(
    "flag, change",
    [
        ("--auto-bundle", lambda file: file.write_bytes(b"other")),
        ("--auto-bundle", lambda file: file.chmod(0o755)),
        ("--bundle", lambda file: file.write_bytes(b"other")),
    ],
)
def test_a_bundle_in_the_store_does_not_overrule_the_hash_of_a_file(flag, change, project, mif, empty_nix, tmp_path):
    project.relock(flag)
    path = f"{project.repository.cache_dir}/{JAR}"
    tool = f'format = 1; tool = {{ name = "other"; version = "1"; launcher = "{path}"; }};'
    project.lock.write_text(project.lock.read_text().replace("format = 1;", tool))
    mif("prefetch", "--lock", project.lock, env=empty_nix.variables)
    swap_in_bundle(empty_nix, project.lock, "lib-0-1.0.jar", change, tmp_path)
    for body in (project.gather, f"({project.gather}).launcher", f"mkMavenRepository {{ lockFile = {literal(project.lock)}; }}"):
        assert re.search(f"a bundle does not hold the locked bytes of .*{JAR}", empty_nix.failure(body))


def answer(status, **headers):
    return lambda handler: handler.answer(status, **headers)


def test_a_bundle_retries_as_prefetch_does(project, empty_nix):
    repository, asked = project.repository, []
    pom = JAR.replace(".jar", ".pom")

    def limit(wait):
        def fault(handler):
            asked.append(time.time())
            handler.answer(429, Retry_After=wait())

        return fault

    def cut_short(handler):
        handler.answer(200, b"half", Content_Length=1000)
        handler.close_connection = True

    def coded(handler):
        asked.append(time.time())
        handler.answer(200, gzip.compress(repository.files[JAR]), Content_Encoding="gzip")

    repository.faults = {
        JAR: [limit(lambda: 1), limit(lambda: email.utils.formatdate(time.time() + 3, usegmt=True)), coded],
        pom: [answer(503), cut_short],
    }
    assert empty_nix.tree(project.gather) == project.files()
    # Only lower bounds, which no slow machine can miss.
    assert asked[1] - asked[0] >= 1 and asked[2] - asked[1] >= 1.5 and repository.faults == {JAR: [], pom: []}


def test_a_failed_bundle_names_each_file_and_its_status(project, empty_nix):
    repository, pom = project.repository, JAR.replace(".jar", ".pom")
    repository.faults[pom] = [answer(429, Retry_After=0)] * 9
    del repository.files[JAR]
    log = empty_nix.failure(project.gather)
    assert f"cannot fetch {repository.url}/{JAR}: HTTP status 404" in log and f"cannot fetch {repository.url}/{pom}: HTTP status 429" in log
    paths = [path for path, _ in repository.requests]
    assert (paths.count(JAR), paths.count(pom)) == (1, 5)


def test_a_login_that_only_the_build_knows_keeps_files_out_of_bundles(mif, serve, tmp_path):
    tools, public, closed = serve(), serve(), serve(login="bob:password")
    project, env = mill_project(tmp_path / "project", tools)
    script = ""
    for repository in (public, closed):
        repository.publish("lib", f"1.{repository.server_port}")
        for url in repository.payloads():
            script += f'curl -sf -u bob:password --create-dirs -o "$COURSIER_CACHE/{url.replace(repository.url, repository.cache_dir)}" {url}\n'
    mif("run", "--append", "--", "sh", "get.sh", cwd=write(project, {"get.sh": script}), env=env)
    assert f'private = [ "{closed.url}" ];' in (project / "lock.nix").read_text()
    assert [login for _, login in public.requests].count(None) == 1
