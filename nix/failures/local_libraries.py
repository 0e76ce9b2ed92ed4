"""Which local libraries differ from the fingerprints in a lock. src/resolve/libraries.rs makes those."""

import re
from pathlib import Path

import build_files

PREFIX = "ivy2Local:"


def has_any(repository: Path) -> bool:
    return any(repository.rglob("ivy.xml"))


def are_recorded(inputs: dict[str, str]) -> bool:
    return any(name.startswith(PREFIX) for name in inputs)


def changed(repository: Path, inputs: dict[str, str]) -> list[str]:
    names = []
    for name, fingerprint in inputs.items():
        folder = name.removeprefix(PREFIX)
        descriptor = repository / folder / "ivys/ivy.xml"
        if name.startswith(PREFIX) and descriptor.is_file():
            found = re.search(r"<dependencies\b.*</dependencies>", build_files.decoded(descriptor.read_bytes()), re.DOTALL)
            if fingerprint not in build_files.fingerprints("".join(found[0].split() if found else []).encode()):
                names.append(f"the local library {folder.replace('/', ':')}")
    return names
