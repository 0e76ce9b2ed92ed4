"""Real Mill against a company's repositories, each time ending in an offline Nix build."""

import io
import subprocess
import tarfile
import urllib.parse
from pathlib import Path

import pytest
from support import MILL, QUICK_JVM, central, snapshot, write
from support.network import Authority, Proxy
from support.nix import literal, project_build
from support.projects import MAIN, yaml_project
from support.repository import depends_on, jar, pom

PASSWORD = "s3cret-pa55word"


def printed(result):
    return [line for line in (result / "log").read_text().splitlines() if line.startswith("lib-")]


@pytest.mark.slow
def test_several_repositories_ranges_snapshots_and_platforms(locker, nix, serve, tmp_path):
    maven, other, ivy = serve("/nexus/content/groups/public"), serve(""), serve("/ivy")
    for version in ("1.0", "1.1", "2.0"):
        maven.publish("lib-range", version)
        other.publish("lib-deep", version)
        ivy.publish_ivy("lib-ivy", version)
    maven.publish("lib-plus", "1.0+7", extra=depends_on("lib-deep", "[1.0,2.0)"))
    maven.publish("lib-latest", "3.0")
    maven.publish("lib-stamped", "1.0-SNAPSHOT", stamp="1.0-20240101.101010-1")
    maven.publish("lib-plain", "1.0-SNAPSHOT")
    other.publish("lib-native", "1.0", classifiers=["linux-x86_64", "osx-aarch_64"])
    # Coursier reads this, and mif's own parser must not get in the way.
    other.put("org/example/lib-native/1.0/lib-native-1.0.pom", b"\xef\xbb\xbf" + pom("lib-native", "1.0", "<name>&oslash;</name>"))
    local = write(tmp_path / "local", {"org/example/unlocked/1/unlocked-1.pom": pom("unlocked", "1")})
    versions = {
        "range": "[1.0,2.0)",
        "plus": "1.0+7",
        "latest": "latest.release",
        "stamped": "1.0-SNAPSHOT",
        "plain": "1.0-SNAPSHOT",
        "native": "1.0;classifier=linux-x86_64",
        "ivy": "[1.0,2.0)",
    }
    project = yaml_project(tmp_path / "project", [f"org.example:lib-{name}:{version}" for name, version in versions.items()])
    repositories = f"central|{maven.url}|{other.url}|ivy:{ivy.url}/[defaultPattern]|file://{local}"
    platforms = ["--platform", "aarch64-darwin", "--platform", "aarch64-linux"]

    message = locker("run", "-p", project, "--no-store", *platforms, env={"COURSIER_REPOSITORIES": repositories}).stderr

    assert "plain -SNAPSHOT file may change" in message and "lib-plain-1.0-SNAPSHOT.jar" in message
    assert "lib-stamped-1.0-2024" not in message
    assert "no variant was found of:\n  org.example:lib-native:1.0 for aarch64-linux\n" in message
    assert f"what file://{local} supplies is not in the lock" in message
    lock = project / "lock.nix"
    assert str(tmp_path) not in lock.read_text()
    for url in (
        f"{maven.url}/org/example/lib-plus/1.0+7/lib-plus-1.0+7.jar",
        f"{other.url}/org/example/lib-native/1.0/lib-native-1.0-osx-aarch_64.jar",
        f"{ivy.url}/org.example/lib-ivy/1.1/jars/lib-ivy.jar",
    ):
        assert url in locker.files(lock)

    # Releases that the build does not use change nothing, and a bare run knows the repositories.
    before = lock.read_bytes()
    maven.publish("lib-range", "2.1")
    ivy.publish_ivy("lib-ivy", "2.1")
    lock.write_bytes(before.replace(b'"build.mill.yaml"', b'"stale"'))
    locker("run", "-p", project, "--no-store")
    assert lock.read_bytes() == before

    # Releases that it would use do not disturb a build from the lock.
    maven.publish("lib-range", "1.2")
    maven.publish("lib-latest", "4.0")
    maven.publish("lib-stamped", "1.0-SNAPSHOT", stamp="1.0-20250101.101010-2")
    other.publish("lib-deep", "1.2")
    ivy.publish_ivy("lib-ivy", "1.2")
    names = " ".join(f"lib-{name}" for name in [*versions, "deep"])
    assert printed(nix.build(project_build(project, f"mill -i run {names}"))) == [
        "lib-range 1.1",
        "lib-plus 1.0+7",
        "lib-latest 3.0",
        "lib-stamped 1.0-20240101.101010-1",
        "lib-plain 1.0-SNAPSHOT",
        "lib-native linux-x86_64",
        "lib-ivy 1.1",
        "lib-deep 1.1",
    ]


@pytest.mark.slow
def test_a_mirror_behind_a_proxy_with_a_login_and_a_private_authority(locker, nix, serve, tmp_path):
    authority = Authority(tmp_path / "authority")
    public, mirror = serve(), serve("/mirror", login=f"bob:{PASSWORD}", tls=authority.tls)
    for repository in (public, mirror):
        repository.publish("lib-a", "1.0", classifiers=["linux", "mac"])
    project = yaml_project(tmp_path / "project", ["org.example:lib-a:1.0;classifier=linux"], repositories=[public.url])
    flags = ["-p", project, "--platform", "x86_64-darwin", "--no-store"]
    locker("run", *flags, "-o", tmp_path / "outside.nix")
    public.requests.clear()

    with Proxy(mirror) as proxy:
        config = write(
            tmp_path / "config/coursier",
            {
                "mirror.properties": f"\ufeffm.from = {public.url}/ \r\n\r\nm.to = {proxy.url} \r\n".encode(),
                "credentials.properties": f"\ufeffc.host=repo.example \r\nc.username=bob\r\nc.password={PASSWORD}\r\n".encode(),
            },
        )
        env = {
            "XDG_CONFIG_HOME": config.parent,
            "https_proxy": proxy.origin,
            "no_proxy": urllib.parse.urlsplit(central.address()).hostname,
            "SSL_CERT_FILE": authority.bundle,
            "JAVA_TOOL_OPTIONS": f"{QUICK_JVM} -Djavax.net.ssl.trustStore={authority.trust_store}",
            "LOG_LEVEL": "trace",
        }
        result = locker("run", *flags, "--keep-workdir", "-j", tmp_path / "run.json", env=env)

    assert (project / "lock.nix").read_bytes() == (tmp_path / "outside.nix").read_bytes()
    assert public.requests == [] and mirror.downloads() == ["lib-a-1.0-linux.jar", "lib-a-1.0-mac.jar", "lib-a-1.0.pom"]
    written = [*snapshot(locker.home / "tmp").values(), (tmp_path / "run.json").read_bytes(), result.stderr.encode()]
    assert not any(PASSWORD.encode() in content for content in written if isinstance(content, bytes))

    # Nix fetches from the mirror by its own settings, and the build needs none of this.
    netrc = write(tmp_path, {"netrc": f"machine 127.0.0.1 login bob password {PASSWORD}\n"}) / "netrc"
    cache = f"ivy-gather {{ lockFile = {literal(project / 'lock.nix')}; mirrors = {literal({public.url: mirror.url})}; }}"
    build = project_build(project, "mill -i run lib-a", cache=cache)
    result = nix.build(build, "--option", "netrc-file", netrc, env={"NIX_SSL_CERT_FILE": str(authority.bundle)})
    assert printed(result) == ["lib-a linux"] and public.requests == []
    derivations = subprocess.run(["grep", "-rl", "--include=*.drv", PASSWORD, nix.root], capture_output=True, text=True, check=False)
    assert derivations.returncode == 1, derivations.stdout


@pytest.mark.long
def test_logins_in_variables_and_in_the_build_stay_out_of_the_lock(locker, nix, serve, tmp_path):
    inline, by_realm, in_build = (serve(login=f"{user}:{PASSWORD}") for user in ("ann", "bob", "cy"))
    for repository, name in ((inline, "lib-a"), (by_realm, "lib-b"), (in_build, "lib-c")):
        repository.publish(name, "1.0")
    build = f"""//| mill-version: {MILL}
package build
import mill.*, javalib.*

object app extends JavaModule {{
  def mvnDeps = Seq(mvn"org.example:lib-a:1.0", mvn"org.example:lib-b:1.0", mvn"org.example:lib-c:1.0")
  def repositoriesTask = Task.Anon {{
    val login = sys.env.get("TOKEN").map(coursier.core.Authentication("cy", _))
    super.repositoriesTask() :+ coursier.MavenRepository("{in_build.url}").withAuthentication(login)
  }}
}}
"""
    project = write(tmp_path / "project", {"build.mill": build, "app/src/Main.java": MAIN})
    env = {
        "COURSIER_REPOSITORIES": f"central|{inline.url.replace('://', f'://ann:{PASSWORD}@')}|{by_realm.url}",
        "COURSIER_CREDENTIALS": f"127.0.0.1(corp) bob:{PASSWORD}",
        "TOKEN": PASSWORD,
    }
    message = locker("run", "-p", project, env=env).stderr
    text = (project / "lock.nix").read_text()
    assert PASSWORD not in text + message and "ann%40" not in text and "ann@" not in text and "bob" not in text
    private = text.split("private = [")[1].split("]")[0].split()
    assert private == sorted(f'"{repository.url}"' for repository in (inline, by_realm, in_build))
    assert printed(nix.build(project_build(project, "mill -i app.run lib-a lib-b lib-c"))) == ["lib-a 1.0", "lib-b 1.0", "lib-c 1.0"]


@pytest.mark.slow
def test_what_cannot_work_offline_gets_a_warning(warm_mif, serve, tmp_path):
    repository = serve()
    jdk = io.BytesIO()
    home = Path(subprocess.check_output("readlink -f $(command -v java)", shell=True, text=True).strip()).parents[1]
    with tarfile.open(fileobj=jdk, mode="w:gz") as archive:
        archive.add(home / "release", "jdk/release")
        archive.add(home / "bin/java", "jdk/bin/java")
    repository.put("jdk.tar.gz", jdk.getvalue())
    repository.put("files/direct.jar", jar("direct", ""))
    local = {"org/example/local/1/local-1.pom": pom("local", "1"), "org/example/local/1/local-1.jar": jar("local", "")}
    build = f"""//| mill-version: {MILL}
package build
import mill.*, javalib.*

object app extends JavaModule {{
  def jvmVersion = "{repository.url}/jdk.tar.gz"
  def repositories = Seq("file://{write(tmp_path / "local", local)}")
  def mvnDeps = Seq(mvn"org.example:local:1")
  def direct = Task {{
    import coursier.cache.FileCache
    val cache = FileCache()
    cache.file(coursier.util.Artifact("{repository.url}/files/direct.jar")).run.unsafeRun()(using cache.ec).isRight
  }}
}}
"""
    message = warm_mif("run", "-p", write(tmp_path / "project", {"build.mill": build}), "--task", "app.direct").stderr
    assert "JDK that Nix has no counterpart of" in message and 'write "system"' in message
    assert f"came from a local repository, so they are not in the lock:\n  {tmp_path}/local/org/example/local/1/local-1.jar" in message
    assert f"the build will fail:\n  {repository.url}/files/direct.jar" in message


@pytest.mark.slow
def test_a_full_check_sees_a_new_release(warm_mif, serve, tmp_path):
    repository = serve()
    repository.publish("lib-a", "1.0")
    project = yaml_project(tmp_path / "project", ["org.example:lib-a:latest.release"], repositories=[repository.url])
    warm_mif("run", "-p", project)
    repository.publish("lib-a", "2.0")
    before = snapshot(project)
    warm_mif("check", "-p", project)
    assert "Updated org.example:lib-a 1.0 -> 2.0\n" in warm_mif("check", "--full", "-p", project, status=1).stdout
    assert snapshot(project) == before


@pytest.mark.slow
def test_an_error_page_that_coursier_saved_is_refused(warm_mif, serve, tmp_path):
    repository = serve()
    repository.publish("lib-a", "1.0")
    path = "org/example/lib-a/1.0/lib-a-1.0.jar"
    repository.files[path] = b"<!DOCTYPE html><html>Please log in</html>"
    del repository.files[f"{path}.sha1"]
    project = yaml_project(tmp_path / "project", ["org.example:lib-a:1.0"], repositories=[repository.url])
    assert "lib-a-1.0.jar: it is an HTML page" in warm_mif("run", "-p", project, status=2).stderr
