"""A repository the size of Chisel's: 685 artifacts, 1,218 files and 110 MB."""

import random

from support.repository import Repository, pom

ARTIFACTS = 685
JARS = 533
JAR_BYTES = 106_000_000
POM_PADDING = "<!-- " + "x" * 6000 + " -->"


def fill(repository: Repository, copy: int = 0) -> None:
    """Publishes the workload. Each `copy` has other names and bytes."""
    generator = random.Random(copy)
    # Like real jars, most are small and a few are very large.
    weights = [generator.lognormvariate(0, 1.6) for _ in range(JARS)]
    for number in range(ARTIFACTS):
        name, group = f"library-{copy}-{number}_2.13", f"org.group{number % 90}"
        stem = f"{group.replace('.', '/')}/{name}/1.0/{name}-1.0"
        repository.put(f"{stem}.pom", pom(name, "1.0", POM_PADDING, group))
        if number < JARS:
            repository.put(f"{stem}.jar", generator.randbytes(int(JAR_BYTES * weights[number] / sum(weights)) + 1))
