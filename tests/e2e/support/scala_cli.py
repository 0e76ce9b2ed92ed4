"""The real Scala CLI, which conda-forge's Scala 3 brings along."""

from pathlib import Path

from . import conda
from .store_copies import Package, copy

VERSION = conda.VERSIONS["scala-cli"]
# Its place in a Maven repository.
LAUNCHER = f"org/virtuslab/scala-cli/cliBootstrapped/{VERSION}/cliBootstrapped-{VERSION}.jar"


def prefix() -> Path:
    """Its bin/scala finds the rest through CONDA_PREFIX."""
    return conda.installed("scala3", conda.VERSIONS["scala3"], "--no-deps")


def jar() -> Path:
    return prefix() / "libexec/scala3/libexec/scala-cli.jar"


def package() -> Package:
    return Package([jar()], lambda out: copy([("scala-cli.jar", jar())], out))
