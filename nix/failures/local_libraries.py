"""Which local libraries differ from the fingerprints in a lock. src/resolve/libraries.rs makes those."""

import re
from pathlib import Path

import build_files


def has_any(repository: Path) -> bool:
    return any(repository.rglob("ivy.xml"))


def changed(repository: Path, libraries: dict[str, str]) -> list[str]:
    names = []
    for folder, fingerprint in libraries.items():
        descriptor = repository / folder / "ivys/ivy.xml"
        if descriptor.is_file():
            found = re.search(r"<dependencies\b.*</dependencies>", build_files.decoded(descriptor.read_bytes()), re.DOTALL)
            if fingerprint != build_files.digest("".join(found[0].split() if found else []).encode()):
                names.append(f"the local library {folder.replace('/', ':')}")
    return names
