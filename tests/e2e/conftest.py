import contextlib
import functools
import os
import shutil
from pathlib import Path

import pytest
from support import MIF, QUICK_JVM, current_nix
from support.machine import Machine, committed_checkout
from support.mif import Mif
from support.nix import Nix
from support.projects import example, keep_sbt_to_central, yaml_project
from support.repository import Repository
from support.shared import once


def pytest_addoption(parser):
    parser.addoption("--current-nix", action="store_true", help="run every test on a current Nix, and not on the machine's")


def pytest_sessionstart(session):
    if session.config.getoption("--current-nix"):
        os.environ["PATH"] = f"{current_nix.programs()}:{os.environ['PATH']}"
    tools = ["java", "mvn", "nix-build", "git", "curl", "openssl", "unzip", "unshare", "bwrap", "gawk", "micromamba", MIF]
    if missing := [str(tool) for tool in tools if not shutil.which(tool)]:
        pytest.exit(f"missing: {', '.join(missing)}; run tests/run", returncode=1)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The longest tests start first, so that the workers end together. Those that build a flake take longest."""
    marked = [item for item in items if item.get_closest_marker("slow") or item.get_closest_marker("long")]
    # The tests of one file would wait for the same lock, so they are spread over their group.
    places = {}
    for path in {item.path for item in marked}:
        own = [item for item in marked if item.path == path]
        places |= {item: number / len(own) for number, item in enumerate(own)}
    items.sort(key=lambda item: (item not in places, not {"machine", "checkout", "current"} & set(item.fixturenames), places.get(item, 0)))


@pytest.fixture(scope="session")
def shared(tmp_path_factory, worker_id):
    """A folder that all workers of this run see."""
    own = tmp_path_factory.getbasetemp()
    return own if worker_id == "master" else own.parent


@pytest.fixture(scope="session")
def kept(shared):
    """Where the shared store and download cache lie."""
    return Path(os.environ.get("MIF_TEST_KEEP", shared))


@pytest.fixture
def mif(tmp_path):
    """mif with an empty cache, which leaves Nix alone."""
    return Mif(tmp_path / "home")


@pytest.fixture(scope="session")
def nix(kept):
    """A store that the tests share, so that Mill's own files are added once."""
    return Nix(kept / "store", syncs=False)


@pytest.fixture
def empty_nix(tmp_path):
    return Nix(tmp_path / "empty-store", syncs=False)


@pytest.fixture(scope="session")
def locker(tmp_path_factory, kept, nix):
    """mif with the cache that the tests share, which adds what it locks to the shared store."""
    mif = Mif(tmp_path_factory.mktemp("home"), nix, kept / "cache")
    keep_sbt_to_central(mif)
    return mif


@pytest.fixture
def warm_mif(tmp_path, locker):
    """As `mif`, with the shared cache, so that Mill is not downloaded again."""
    return Mif(tmp_path / "home", cache=locker.cache)


@pytest.fixture(scope="session")
def locked_example(shared, locker):
    """Locks an example once. Tests must not change the result."""

    def fill(name, folder):
        said = locker("run", "-p", example(name, folder), env={"JAVA_TOOL_OPTIONS": QUICK_JVM}).stderr
        assert "has not downloaded the compiler bridge" not in said

    return lambda name: once(shared / f"example-{name}", functools.partial(fill, name)) / name


@pytest.fixture(scope="session")
def plain(shared, locker):
    """The quickest build that Mill has, with one library, locked. Tests must not change it."""
    return once(shared / "plain", lambda folder: locker("run", "-p", yaml_project(folder, ["org.apache.commons:commons-text:1.12.0"])))


@pytest.fixture(scope="session")
def checkout(shared):
    """mif's work tree as a git repository. Tests must not change it."""
    return once(shared / "checkout", committed_checkout)


@pytest.fixture
def machine(tmp_path, nix, locker):
    """A machine with the shared store and cache, and the mif under test on the host's JDK."""
    machine = Machine(tmp_path / "machine", nix)
    machine.link_mif(MIF)
    (machine.programs / "java").symlink_to(shutil.which("java"))
    machine.env |= {"MIF_CACHE_DIR": str(locker.cache), "MIF_LAUNCHER_REPOSITORIES": nix.variables["NIX_MIRRORS_maven"]}
    return machine


@pytest.fixture
def serve():
    with contextlib.ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(Repository(*arguments, **options))


@pytest.fixture
def small_lock(serve, mif, tmp_path):
    """A repository of two artifacts, and their lock."""
    repository = serve()
    repository.publish("alpha", "1.0")
    repository.publish("beta", "2.0+1")
    lock = tmp_path / "small.nix"
    mif("codegen", "--cache", repository.as_cache(tmp_path / "small-cache"), "-o", lock)
    return repository, lock
