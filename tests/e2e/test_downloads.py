"""mif's own downloads, and `mif prefetch`."""

import contextlib
import gzip
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from support import MIF, write
from support.network import Authority
from support.nix import literal
from support.projects import DOWNLOAD

JAR = "org/example/alpha/1.0/alpha-1.0.jar"
PASSWORD = "s3cret-pa55word"


@pytest.fixture
def prefetch(mif, small_lock, empty_nix):
    def run(*flags, env=None, **options):
        return mif("prefetch", "--lock", small_lock[1], *flags, env=empty_nix.variables | (env or {}), **options)

    return run


def test_nix_has_nothing_left_to_fetch(prefetch, small_lock, empty_nix):
    repository, lock = small_lock
    gather = f"ivy-gather {literal(lock)}"
    assert any(name.startswith("mif-bundle-") for name in empty_nix.to_build(gather))
    assert "Added 4 files" in prefetch().stderr
    assert empty_nix.to_build(gather) == {"build-ivy-cache-env", "configure-mill-env-hook"}
    assert len(repository.downloads()) == 4

    assert "Added 0 files to the Nix store, which had 4" in prefetch("--no-cache").stderr
    cache = empty_nix.build(gather) / "cache" / repository.cache_dir
    assert empty_nix.read(cache / JAR) == repository.files[JAR] and repository.downloads() == []


def test_an_untrusted_user_of_a_daemon_can_prefetch(small_lock, empty_nix):
    with contextlib.ExitStack() as stack:
        shared = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        shared.chmod(0o777)
        program, lock = shutil.copy(MIF, shared), shutil.copy(small_lock[1], shared)
        settings = empty_nix.variables["NIX_CONFIG"] + "\ntrusted-users ="
        env = os.environ | empty_nix.variables | {"NIX_CONFIG": settings, "NIX_DAEMON_SOCKET_PATH": str(shared / "socket")}
        daemon = stack.enter_context(subprocess.Popen(["nix-daemon"], env=env, stderr=subprocess.PIPE, text=True))
        stack.callback(daemon.kill)
        for _ in range(200):
            if (shared / "socket").exists():
                break
            time.sleep(0.05)
        env = {"PATH": os.environ["PATH"], "HOME": str(shared), "NIX_REMOTE": f"unix://{shared}/socket"}
        user = "nobody" if os.geteuid() == 0 else None
        subprocess.run([program, "prefetch", "--lock", lock], env=env, user=user, cwd=shared, check=True)
        assert "(trusted)" not in daemon.stderr.readline()
    assert empty_nix.to_build(f"ivy-gather {literal(small_lock[1])}") == {"build-ivy-cache-env", "configure-mill-env-hook"}


def test_a_store_that_fails_is_only_a_warning_for_run(locker, tmp_path):
    project = write(tmp_path / "project", {"fetch.sh": DOWNLOAD})
    message = locker("run", "--", "sh", "fetch.sh", cwd=project, env={"NIX_REMOTE": f"unix://{tmp_path}/none"}).stderr
    assert "warning: the files were not added to the Nix store" in message and (project / "lock.nix").is_file()


def hang_up(handler):
    handler.close_connection = True


def cut_short(handler):
    handler.answer(200, b"PK", Content_Length=1000)
    hang_up(handler)


def test_passing_faults_are_retried(prefetch, small_lock):
    repository, _ = small_lock
    times = []

    def busy(handler):
        times.append(time.monotonic())
        handler.answer(429, Retry_After=1)

    def unavailable(handler):
        times.append(time.monotonic())
        handler.answer(503)

    repository.faults[JAR] = [busy, unavailable, cut_short]
    repository.faults[JAR.replace(".jar", ".pom")] = [hang_up, lambda handler: time.sleep(1.5) or hang_up(handler)]
    assert "Added 4 files" in prefetch(env={"MIF_HTTP_TIMEOUT": 1}).stderr
    assert times[1] - times[0] >= 1 and not any(repository.faults.values())


def test_retries_and_redirects_end(prefetch, small_lock):
    repository, _ = small_lock
    repository.faults[JAR] = [lambda handler: handler.answer(500, Retry_After=0)] * 50
    assert f"{JAR} in 5 attempts" in prefetch(status=2).stderr and len(repository.faults[JAR]) == 45
    repository.faults[JAR] = [lambda handler: handler.answer(302, Location=handler.path)] * 50
    assert "redirects more than 10 times" in prefetch(status=2).stderr


def test_other_bytes_and_missing_files_are_named(prefetch, small_lock):
    repository, _ = small_lock
    repository.files[JAR] = b"other"
    assert f"{JAR} does not have the locked bytes" in prefetch(status=2).stderr
    del repository.files[JAR]
    assert f"{JAR} is no longer in its repository" in prefetch(status=2).stderr


def test_a_content_coding_is_not_undone(mif, serve, empty_nix, tmp_path):
    repository, packed = serve(), gzip.compress(b"archive")
    repository.put("tool.tar.gz", packed)
    repository.faults["tool.tar.gz"] = [lambda handler: handler.answer(200, packed, Content_Encoding="gzip")]
    mif("codegen", "--cache", repository.as_cache(tmp_path / "cache"))
    mif("prefetch", env=empty_nix.variables)
    assert next(empty_nix.root.glob("nix/store/*-mif-bundle-*/*-tool.tar.gz")).read_bytes() == packed


@pytest.mark.parametrize("source", ["netrc", "variable", "file", "mirror"])
def test_a_login_is_used_and_does_not_follow_a_redirect(source, prefetch, small_lock, serve, mif):
    repository, _ = small_lock
    elsewhere = serve()
    elsewhere.files = repository.files
    repository.login = f"bob:{PASSWORD}"
    assert "401 Unauthorized" in prefetch(status=2).stderr

    flags, env = [], {"LOG_LEVEL": "trace"}
    if source == "netrc":
        write(mif.home, {".netrc": f"machine 127.0.0.1\r\n login bob\r\n password {PASSWORD}\r\n"})
    elif source == "variable":
        env["COURSIER_CREDENTIALS"] = f"\n  127.0.0.1 bob:{PASSWORD}\n"
    elif source == "file":
        properties = f"a.host=127.0.0.1\na.username=bob\na.password={PASSWORD}\na.pass-on-redirect=true\n"
        write(mif.home, {".config/coursier/credentials/a.properties": properties.encode("utf-16")})
    else:
        flags = ["--mirror", f"{repository.url}={repository.url.replace('://', f'://bob:{PASSWORD}@')}"]
    other_host = elsewhere.url.replace("127.0.0.1", "localhost")
    pom = JAR.replace(".jar", ".pom")
    repository.faults[JAR] = [lambda handler: handler.answer(302, Location=f"{other_host}/{JAR}")]
    repository.faults[pom] = [lambda handler: handler.answer(302, Location=f"{elsewhere.url}/{pom}")]

    assert PASSWORD not in prefetch(*flags, env=env).stderr
    assert sorted(elsewhere.requests) == [(JAR, None), (pom, None)]


def test_an_unknown_authority_is_refused_with_the_remedy(prefetch, small_lock, serve, tmp_path):
    authority = Authority(tmp_path / "authority")
    mirror = serve(tls=authority.tls)
    mirror.files = small_lock[0].files
    flags = ["--mirror", f"{small_lock[0].url}={mirror.url}"]
    assert "hint: set SSL_CERT_FILE" in prefetch(*flags, status=2).stderr
    prefetch(*flags, env={"SSL_CERT_FILE": authority.bundle})
    assert len(mirror.downloads()) == 4
