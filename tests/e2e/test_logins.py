"""Logins, tokens and proxies as companies have them. Only the slow tests start a JVM."""

import base64
import gzip
import json
import subprocess
from urllib.parse import urlsplit

import pytest
from support import MILL, central, write
from support.network import SocksProxy
from support.nix import literal, project_build
from support.projects import DOWNLOAD, MAIN, yaml_project
from support.repository import pom

POM = "org/example/alpha/1.0/alpha-1.0.pom"
PASSWORD = "s3cret-pa55word"
TOKEN = "madeUp7Qx2Lk9Zr4Tn8Wv1Bc6Hd3+Jf5="
CONFIG = ".local/share/scalacli/secrets/config.json"
PROPERTIES = ".config/coursier/credentials.properties"
ENTRY = f"machine 127.0.0.1 login ci password {PASSWORD}\n"


@pytest.fixture
def download(mif, small_lock):
    """Makes mif download the small lock's POMs."""
    return lambda *flags, **options: mif("sbom", "--no-cache", "--lock", small_lock[1], *flags, **options)


def logins(repository):
    """The logins that were sent since this was last asked."""
    requests, repository.requests = repository.requests, []
    return {login and base64.b64decode(login.split()[1]).decode() for _, login in requests}


def with_login(url, login):
    return url.replace("://", f"://{login}@")


def config(password=f"value:{PASSWORD}", **more):
    login = {"host": "127.0.0.1", "user": "value:ci", "password": password}
    return json.dumps({"repositories": {"credentials": [login], **more}}, indent=1)


def copying(cache):
    """A build that puts the files of `cache` into its own."""
    return ["--", "sh", "-c", f'cp -R {cache}/. "$COURSIER_CACHE"']


def test_a_mirrors_login_goes_to_that_mirror_alone(download, small_lock, serve):
    repository, mirror = small_lock[0], serve()
    mirror.files = repository.files
    unused = f"https://a.repo.example={with_login(mirror.origin, 'other:other-word')}/other"
    download("--mirror", unused)
    assert logins(repository) == {None}
    download("--mirror", unused, "--mirror", f"{repository.url}={mirror.url}")
    assert logins(mirror) == {None}
    download("--mirror", unused, "--mirror", f"{repository.url}={with_login(mirror.url, 'ci:12/a@b')}")
    assert logins(mirror) == {"ci:12/a@b"}


@pytest.mark.parametrize(
    "text",
    [
        ENTRY.replace("ci", "CORP\\ci"),
        ENTRY + ENTRY.replace("ci", "second"),
        "#" + ENTRY.replace("ci", "old") + ENTRY,
        "machine a.repo.example login x password y protocol https\n" + ENTRY,
        'MACHINE 127.0.0.1\n\tLOGIN ci # the robot\n\tPASSWORD "a \\"b\\\\ #c"\n',
        f"macdef init\n{ENTRY.replace('ci', 'macro')}\n{ENTRY}",
        "machine 127.0.0.1 password it's login ci\n",
    ],
)
def test_netrc_gives_the_login_that_curl_sends(text, download, small_lock, mif):
    repository = small_lock[0]
    write(mif.home, {".netrc": text})
    subprocess.run(["curl", "-sf", "--netrc-file", mif.home / ".netrc", f"{repository.url}/{POM}"], check=True)
    expected = logins(repository)
    assert "warning" not in download().stderr
    assert logins(repository) == expected != {None}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (CONFIG, config()),
        (CONFIG, config("env:SECRET")),
        (CONFIG, config("file:secret")),
        (CONFIG, config('command:["cat", "secret"]')),
        (".sbt/.credentials", f"realm=corp\nhost=127.0.0.1\nuser=ci\npassword={PASSWORD}\n"),
        ("named", f"hostname = 127.0.0.1\r\nusername = ci\r\npwd = {PASSWORD}\r\n"),
    ],
)
def test_a_login_file_serves_mif_and_the_build(name, text, download, small_lock, mif, tmp_path):
    write(mif.home, {name: text, "secret": PASSWORD + "\n"})
    env = {"SECRET": PASSWORD} | ({"SBT_CREDENTIALS": mif.home / name} if name == "named" else {})
    download(env=env)
    assert logins(small_lock[0]) == {f"ci:{PASSWORD}"}
    project = write(tmp_path / "project", {"show.sh": f'cat "$COURSIER_CREDENTIALS"; {DOWNLOAD}'})
    shown = mif("run", "-p", project, "--", "sh", "show.sh", env=env).stderr
    assert "login0.username=ci" in shown and "login0.password=****" in shown


@pytest.mark.parametrize(
    ("name", "text", "status", "message"),
    [
        (".netrc", f'\nmachine 127.0.0.1 login ci password "{PASSWORD}', 0, ", line 2: a quote is not closed"),
        (PROPERTIES, f"\na.host=h\na.user=ci\na.password={PASSWORD}", 0, ", line 2: this login lacks `a.username`"),
        (PROPERTIES, f"#\n\na.username=ci\na.password={PASSWORD}", 2, ", line 3: this login lacks `a.host`"),
        (PROPERTIES, f'a.host=h\na.username=ci\na.password="{PASSWORD}"', 0, ", line 3: the quotes around `a.password`"),
        (PROPERTIES, f"a.username=ci\na.host=h:81\na.password={PASSWORD}", 0, ", line 2: `a.host` is not a host"),
        (".sbt/.credentials", f"host=h\npassword={PASSWORD}", 0, ", line 1: this login lacks `user`"),
        (CONFIG, config(PASSWORD), 0, ", line 5: this login is ignored: cannot get `password`: it does not start"),
        (CONFIG, config("env:UNSET"), 0, ", line 5: this login is ignored: cannot get `password`: the variable UNSET"),
        (CONFIG, config(mirrors=PASSWORD), 0, " is ignored: a key is repeated or its value has the wrong type at line 10"),
    ],
)
def test_a_login_file_that_cannot_be_used_gives_name_line_and_cause(name, text, status, message, download, mif):
    write(mif.home, {name: text})
    stderr = download(status=status).stderr
    assert f"{mif.home / name}{message}" in stderr and PASSWORD not in stderr


def test_a_stray_byte_does_not_change_a_password(download, small_lock, mif):
    write(mif.home, {PROPERTIES: b"# caf\xe9\n" + "a.host=127.0.0.1\na.username=ci\na.password=pässword".encode()})
    download()
    assert logins(small_lock[0]) == {"ci:pässword"}


def test_config_json_gives_mirrors_and_starts_a_lock_with_its_repositories(download, small_lock, serve, mif, tmp_path):
    repository, mirror = small_lock[0], serve()
    mirror.files = repository.files
    build = ["--", "sh", "-c", f'echo "with $COURSIER_REPOSITORIES."; {DOWNLOAD}']
    old, new = (write(tmp_path / name, {"README": ""}) for name in ("old", "new"))
    mif("run", "-p", old, *build)
    write(mif.home, {CONFIG: config(mirrors=[f"{mirror.url}={repository.url}"], default=["https://repo.example/m"])})
    download()
    assert repository.requests == [] and POM in mirror.served
    assert "with https://repo.example/m." in mif("run", "-p", new, *build).stderr
    for project in (old, new):
        mif("check", "-p", project)


def test_a_header_goes_to_its_address_alone(download, small_lock, serve):
    repository, elsewhere = small_lock[0], serve()
    elsewhere.files = repository.files
    repository.faults[POM] = [lambda handler: handler.answer(302, Location=f"{elsewhere.url}/{POM}")]
    env = {"MIF_HTTP_HEADERS": f"{repository.url} Deploy-Token: {TOKEN}\n{repository.origin} Authorization: Bearer b"}
    download(env=env | {"COURSIER_CREDENTIALS": "127.0.0.1 ci:unused"})

    def sent(server):
        return {(headers["Deploy-Token"], *headers.get_all("Authorization", [])) for headers in server.headers}

    assert sent(repository) == {(TOKEN, "Bearer b")} and sent(elsewhere) == {(None,)}
    stderr = download(env={"MIF_HTTP_HEADERS": f"Deploy-Token: {TOKEN}"}, status=2).stderr
    assert "entry 1 of MIF_HTTP_HEADERS is malformed" in stderr and TOKEN not in stderr


@pytest.mark.parametrize("place", ["path", "query"])
def test_a_token_in_an_address_becomes_a_placeholder(place, mif, serve, empty_nix, tmp_path):
    repository = serve("")
    path = f"{TOKEN}/m/{POM}" if place == "path" else f"m/{POM}?token={TOKEN}"
    repository.files[path] = pom("alpha", "1.0")
    escaped = path.replace("+", "%2B").replace("=", "%3D").replace("?", "%3F")
    cache = write(tmp_path / "cache", {f"{repository.cache_dir}/{escaped}": repository.files[path]})
    lock = mif.home / "lock.nix"
    stderr = mif("codegen", "--cache", cache).stderr
    assert "looks like a token" in stderr and TOKEN[:20] not in stderr

    env = {"REPO_TOKEN": TOKEN, "MIF_ADDRESS_TOKENS": "REPO_TOKEN@127.0.0.1", "LOG_LEVEL": "trace"}
    stderr = mif("codegen", "--cache", cache, env=env).stderr
    assert "warning" not in stderr and TOKEN[:20] not in stderr + lock.read_text()
    assert list(mif.files(lock)) == [f"{repository.url}/{path.replace(TOKEN, '~env.REPO_TOKEN~')}"]

    # The lock alone cannot make mif send a variable.
    for partial in ({"REPO_TOKEN": TOKEN}, env | {"MIF_ADDRESS_TOKENS": "REPO_TOKEN@repo.example"}):
        assert "MIF_ADDRESS_TOKENS=REPO_TOKEN@127.0.0.1" in mif("prefetch", env=empty_nix.variables | partial, status=2).stderr
    assert repository.requests == []
    assert TOKEN not in mif("prefetch", env=empty_nix.variables | env).stderr
    assert repository.served == [path]


def test_a_socks_proxy_is_used_as_one(download, small_lock, mif, tmp_path):
    repository = small_lock[0]
    with SocksProxy(repository) as proxy:
        port = proxy.server_port
        variable = {"http_proxy": f"socks5h://127.0.0.1:{port}", "no_proxy": "", "NO_PROXY": ""}
        for env in (variable, {"JAVA_TOOL_OPTIONS": f"-DsocksProxyHost=127.0.0.1 -DsocksProxyPort={port}"}):
            download("--mirror", f"{repository.url}={proxy.url}", env=env)
            assert "alpha-1.0.pom" in repository.downloads()
    project = write(tmp_path / "project", {"show.sh": f'echo "$JAVA_TOOL_OPTIONS"; {DOWNLOAD}'})
    shown = mif("run", "-p", project, "--", "sh", "show.sh", env=variable).stderr
    assert f"-DsocksProxyHost=127.0.0.1 -DsocksProxyPort={port}" in shown and "-Dhttp.proxyHost" not in shown


def test_a_body_that_comes_gzipped_unasked_is_decoded(download, small_lock):
    repository = small_lock[0]
    repository.faults[POM] = [lambda handler: handler.answer(200, gzip.compress(repository.files[POM]), Content_Encoding="gzip")]
    download()
    assert repository.faults[POM] == []


def test_403_for_an_absent_file_does_not_stop_other_platforms(mif, serve, tmp_path):
    repository = serve()
    repository.absent = 403
    repository.publish("native", "1.0", classifiers=["linux-x86_64"])
    build = copying(repository.as_cache(tmp_path / "cache"))
    variant = "org/example/native/1.0/native-1.0-osx-aarch_64.jar"
    repository.files[variant] = b"variant"
    project = write(tmp_path / "project", {"README": ""})
    stderr = mif("run", "-p", project, "--platform", "aarch64-darwin", "--platform", "aarch64-linux", *build).stderr
    assert f"{repository.url}/{variant}" in mif.files(project / "lock.nix")
    assert stderr.count("403 Forbidden") == 1 and "org.example:native:1.0 for aarch64-linux\n" in stderr


def test_nix_fetches_a_file_of_another_scheme_from_its_web_address(mif, serve, nix, tmp_path):
    repository = serve()
    repository.publish("alpha", "1.0")
    files = {f"gcs/bucket/m/{POM}": repository.files[POM], "https/repo.example/.a.error": ""}
    mif("codegen", "--cache", write(tmp_path / "cache", files), "--mirror", f"gcs://bucket/m={repository.url}")
    cache = nix.build(f"ivy-gather {literal(mif.home / 'lock.nix')}") / "cache"
    assert nix.read(cache / "gcs/bucket/m" / POM) == repository.files[POM]


@pytest.mark.slow
def test_mill_with_tokens_login_files_and_a_parked_repository(locker, nix, serve, tmp_path):
    parked, listed, in_build = serve(), serve(f"/{TOKEN}/listed"), serve(f"/{TOKEN}/build")
    by_sbt = serve(login=f"ci:{PASSWORD}")
    for repository, name in ((listed, "lib-a"), (in_build, "lib-b"), (by_sbt, "lib-c")):
        repository.publish(name, "1.0")
    parked.files["org/example/lib-a/1.0/lib-a-1.0.pom"] = b"<!DOCTYPE html><html>For sale</html>"
    # The list lacks the release that it names.
    names = "<groupId>org.example</groupId><artifactId>lib-c</artifactId>"
    by_sbt.put("org/example/lib-c/maven-metadata.xml", f"<metadata>{names}<versioning><release>1.0</release></versioning></metadata>".encode())
    build = f"""//| mill-version: {MILL}
package build
import mill.*, javalib.*

object app extends JavaModule {{
  def mvnDeps = Seq(mvn"org.example:lib-a:1.0", mvn"org.example:lib-b:1.0", mvn"org.example:lib-c:latest.release")
  def repositories = Seq("{in_build.origin}/" + sys.env("REPO_TOKEN") + "/build")
}}
"""
    project = write(tmp_path / "project", {"build.mill": build, "app/src/Main.java": MAIN})
    login = write(tmp_path, {"login": f"realm=corp\nhost=127.0.0.1\nuser=ci\npassword={PASSWORD}\n"}) / "login"
    env = {"REPO_TOKEN": TOKEN, "MIF_ADDRESS_TOKENS": "REPO_TOKEN@127.0.0.1", "SBT_CREDENTIALS": login}
    repositories = {"COURSIER_REPOSITORIES": f"central|{parked.url}|{listed.url}|{by_sbt.url}"}

    stderr = locker("run", "-p", project, env=env | repositories).stderr
    text = (project / "lock.nix").read_text()
    assert TOKEN[:20] not in text + stderr and PASSWORD not in text + stderr
    assert not any(url.startswith(parked.url) for url in locker.files(project / "lock.nix"))

    # A later run fills the recorded placeholder, and the offline builds need no token.
    locker("run", "-p", project, "--force", env=env)
    assert (project / "lock.nix").read_text() == text
    locker("verify", "-p", project)
    result = nix.build(project_build(project, "REPO_TOKEN='~env.REPO_TOKEN~' mill -i app.run lib-a lib-b lib-c"))
    assert "lib-a 1.0\nlib-b 1.0\nlib-c 1.0\n" in (result / "log").read_text()


@pytest.mark.slow
def test_mill_downloads_through_a_socks_proxy(warm_mif, serve, tmp_path):
    repository = serve()
    repository.publish("alpha", "1.0")
    project = yaml_project(tmp_path / "project", ["org.example:alpha:1.0"])
    with SocksProxy(repository) as proxy:
        direct = urlsplit(central.address()).hostname
        env = {"all_proxy": f"socks5h://127.0.0.1:{proxy.server_port}", "no_proxy": direct}
        warm_mif("run", "-p", project, env=env | {"COURSIER_REPOSITORIES": f"central|{proxy.url}"})
    assert f"{proxy.url}/{POM}" in warm_mif.files(project / "lock.nix")
