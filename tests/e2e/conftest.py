import contextlib
import shutil

import pytest
from support import MIF
from support.machine import Machine, committed_checkout
from support.mif import Mif
from support.nix import Nix
from support.projects import example
from support.repository import Repository


def pytest_sessionstart():
    tools = ["java", "mvn", "nix-build", "git", "curl", "openssl", "unzip", "unshare", "bwrap", "gawk", "micromamba", MIF]
    if missing := [str(tool) for tool in tools if not shutil.which(tool)]:
        pytest.exit(f"missing: {', '.join(missing)}; run tests/run", returncode=1)


@pytest.fixture
def mif(tmp_path):
    """mif with an empty cache, which leaves Nix alone."""
    return Mif(tmp_path / "home")


@pytest.fixture(scope="session")
def nix(tmp_path_factory):
    """A store that the tests share, so that Mill's own files are added once."""
    return Nix(tmp_path_factory.mktemp("store"))


@pytest.fixture
def empty_nix(tmp_path):
    return Nix(tmp_path / "empty-store")


@pytest.fixture(scope="session")
def locker(tmp_path_factory, nix):
    """mif that adds what it locks to the shared store."""
    return Mif(tmp_path_factory.mktemp("home"), nix)


@pytest.fixture
def warm_mif(tmp_path, locker):
    """As `mif`, with the shared cache, so that Mill is not downloaded again."""
    return Mif(tmp_path / "home", cache=locker.cache)


@pytest.fixture(scope="session")
def locked_example(tmp_path_factory, locker):
    """Locks an example once. Tests must not change the result."""
    done = {}

    def lock(name):
        if name not in done:
            project = example(name, tmp_path_factory.mktemp("example"))
            locker("run", "-p", project)
            done[name] = project
        return done[name]

    return lock


@pytest.fixture(scope="session")
def checkout(tmp_path_factory):
    """mif's work tree as a git repository. Tests must not change it."""
    return committed_checkout(tmp_path_factory.mktemp("checkout"))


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
