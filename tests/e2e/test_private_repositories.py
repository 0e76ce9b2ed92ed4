"""Which repositories a lock calls private, and what follows from that. No JVM runs here."""

import random
import re

import pytest
from support import write
from support.nix import literal

JAR = "org/example/lib/1.0/lib-1.0.jar"


@pytest.fixture
def lock_of(mif, tmp_path):
    """Locks the files of some repositories anew, with one kind of login for the first of them."""

    def lock(repositories, login, *flags):
        url = repositories[0].url
        env = {
            "none": {},
            "netrc": {"NETRC": write(tmp_path, {"netrc": "machine 127.0.0.1 login bob password password"}) / "netrc"},
            "credentials": {"COURSIER_CREDENTIALS": "127.0.0.1 bob:password"},
            "address": {"COURSIER_REPOSITORIES": url.replace("://", "://bob:password@")},
            "header": {"MIF_HTTP_HEADERS": f"{url} Authorization: Basic Ym9iOnBhc3N3b3Jk"},
        }[login]
        for repository in repositories:
            repository.as_cache(tmp_path / "cache")
        path = tmp_path / f"{login}.nix"
        path.unlink(missing_ok=True)
        lock.said = mif("codegen", "--cache", tmp_path / "cache", "-o", path, *flags, env=env).stderr
        return path

    return lock


def test_a_login_changes_the_lock_only_if_the_repository_needs_it(lock_of, mif, serve):
    repository, logins = serve(), ("netrc", "credentials", "address", "header")
    repository.publish("lib", "1.0")
    public = lock_of([repository], "none")
    assert not repository.requests
    assert {lock_of([repository], login).read_text() for login in logins} == {public.read_text()}

    repository.login = "bob:password"
    [private] = {lock_of([repository], login).read_text() for login in logins}
    assert private.replace(f'    private = [ "{repository.url}" ];\n', "") == public.read_text()
    assert mif("diff", public, public.with_name("netrc.nix"), status=1).stdout == f"Added private {repository.url}\n"


@pytest.mark.parametrize(
    "answers, private",
    [([404], True), ([404, 404], False), ([501, 401], True), ([200], True), ([503], None)],
    ids=["hidden", "gone", "no HEAD", "login page", "down"],
)
def test_the_answers_for_one_group_decide(answers, private, lock_of, serve):
    repository = serve()
    repository.publish("lib", "1.0")
    repository.put("com/company/a/1/a-1.txt", b"")
    repository.faults["com/company/a/1/a-1.txt"] = [lambda handler, it=it: handler.answer(it, Content_Type="text/html") for it in answers]
    assert ("private =" in lock_of([repository], "netrc").read_text()) == bool(private)
    assert ("cannot tell whether" in lock_of.said) == (private is None)


@pytest.mark.parametrize("closed", ["/a", "/z"])
def test_a_file_that_a_public_repository_served_too_needs_no_login(closed, lock_of, mif, serve, empty_nix):
    public = serve("")
    for base in (closed, "/m"):
        public.put(f"{base[1:]}/{JAR}", random.Random(0).randbytes(512 << 10))
        public.put(f"{base[1:]}/{JAR[:-3]}pom", b"<project><groupId>org.example</groupId><artifactId>lib</artifactId></project>")

    def guard(handler):
        handler.answer(200 if handler.headers["Authorization"] else 401)

    public.faults = {path: [guard] * 20 for path in public.files if path.startswith(closed[1:])}
    lock = lock_of([public], "netrc")
    assert re.findall("private = .*", lock.read_text()) == [f'private = [ "{public.url}{closed}" ];']
    public.requests.clear()
    assert len(empty_nix.tree(f"ivy-gather {literal(lock)}")) == 4
    mif("sbom", "--lock", lock)
    mif("prefetch", "--lock", lock, "--no-bundle", "--no-cache", env=empty_nix.variables)
    assert {path.split("/")[0] for path, _ in public.requests} == {"m"}

    assert len(empty_nix.tree(f"ivy-gather {literal(lock_of([public], 'netrc', '--bundle'))}")) == 4
