"""Which build files differ from the fingerprints in a lock. src/project/fingerprint.rs makes those."""

import base64
import codecs
import hashlib
from pathlib import Path


def decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", "replace")
    elif content[:2].count(0) == 1:
        text = content.decode("utf-16-le" if content[0] else "utf-16-be", "replace")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def digest(content: bytes) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(content).digest()).decode()


def fingerprints(content: bytes) -> set[str]:
    """One for each part of a file that may count, since a lock does not say which did."""
    text = decoded(content)
    filled = [line.strip() for line in text.split("\n") if line.strip()]
    header = [line for line in text.split("\n") if line.startswith("//|")]
    directives = [line for line in filled if line.startswith(("//> using", "import $dep", "import $ivy"))]
    parts = ["\n".join(lines).encode() for lines in ([text], filled, header, directives, header + directives)]
    return {digest(part) for part in [content, *parts]}


def changed(project: Path, inputs: dict[str, str]) -> list[str] | None:
    """`None` if `project` has none of the files. One that it lacks may have been filtered out of `src`."""
    present = [name for name in inputs if (project / name).is_file()]
    if not present:
        return None
    edited = [name for name in present if inputs[name] not in fingerprints((project / name).read_bytes())]
    folders = {(project / name).parent for name in present if name.endswith((".mill", ".mill.yaml"))}
    patterns = ("*.mill", "*.mill.yaml", "*/package.mill", "*/package.mill.yaml")
    found = {str(path.relative_to(project)) for folder in folders for pattern in patterns for path in folder.glob(pattern)}
    return edited + sorted(found - inputs.keys())
