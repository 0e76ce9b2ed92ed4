"""A scripted Mill in a loopback repository, for faults that no real one would show."""

from . import write
from .repository import jar, pom

LAUNCHER = "com/lihaoyi/mill-dist/9.9.9/mill-dist-9.9.9.exe"
CORE = "com/lihaoyi/mill-core/9.9.9/mill-core-9.9.9"


def launcher(repository, name):
    """Stands in for a Mill that answers the questions and, as Coursier does, downloads what it lacks."""
    return f"""echo launcher {name} ran >&2
        mkdir -p out; echo '{{"value": ["app.prepareOffline"]}}' | tee out/resolve.json > out/plan.json
        for name in {CORE}.pom {CORE}.jar; do
          file="$COURSIER_CACHE/{repository.cache_dir}/$name"
          [ -f "$file" ] || curl -sf --create-dirs -o "$file" {repository.url}/$name
          touch "$(dirname "$file")/.$(basename "$file")__sha1.computed"
        done""".encode()


def mill_project(folder, repository):
    repository.put(LAUNCHER, launcher(repository, "A"))
    repository.put(f"{CORE}.pom", pom("mill-core", "9.9.9", group="com.lihaoyi"))
    repository.put(f"{CORE}.jar", jar("core", "first"))
    return write(folder, {"build.mill": "//| mill-version: 9.9.9\n"}), only(repository)


def only(repository):
    """The bad JVM option keeps Maven from looking anywhere else."""
    return {"COURSIER_REPOSITORIES": repository.url, "COURSIER_EXTRA_MIRRORS": "", "MAVEN_OPTS": "-XX:+NoSuchOption"}
