"""Says which submodules and Git LFS files a source lacks, and points its scripts at the build's interpreters.

A lack is an error if the build is known to need the path, and otherwise a warning. The second argument is a released
plan's JSON list of those that it can do without, or `null`. The third names mifProject's list of those that it
needs, or is empty. What the explanation of a failure needs is left in $MIF_RUNS.
"""

import hashlib
import json
import os
import re
import shutil
import sys
from pathlib import Path

SHEBANG = re.compile(rb"#![ \t]*(?!/nix/store/)/(?:\S*/)?(?:env[ \t]+(?:-S[ \t]*)?)?([^\s/=]+)([ \t][^\r\n]*)?(?=\r?\n)")
SUBMODULE = re.compile(r'^\s*path\s*=\s*"?(.*?)"?\s*$', re.MULTILINE)
POINTER = b"version https://git-lfs."


def point_at_interpreter(script: Path) -> bool:
    """A sandbox has no /usr/bin/env. A script among a program's resources is data, and stays as it is."""
    if "resources" in script.parts or not os.access(script, os.X_OK | os.W_OK):
        return False
    with script.open("rb") as file:
        found = SHEBANG.match(file.read(512))
    program = found and shutil.which(os.fsdecode(found[1]))
    if not found or not program:
        return False
    words = os.fsencode(program) + (found[2] or b"")
    # The kernel passes all that follows the interpreter as one word.
    splitter = os.fsencode(f"{shutil.which('env')} -S ") if b"-S" in found[0][: found.start(1)] else b""
    original = script.read_bytes()
    patched = b"#!" + splitter + words + original[found.end() :]
    script.write_bytes(patched)
    # Any folder may turn out to hold resources, and the installer then puts the original back.
    originals = Path(os.environ["NIX_BUILD_TOP"], ".mif-scripts")
    originals.mkdir(exist_ok=True)
    (originals / hashlib.sha256(patched).hexdigest()).write_bytes(original)
    return True


def overlap(a: str, b: str) -> bool:
    return Path(a).is_relative_to(b) or Path(b).is_relative_to(a)


def main(top: Path, optional: list[str] | None, needed: list[str]) -> None:
    files = [Path(folder, name) for folder, _, names in os.walk(top) for name in names]
    files = sorted(file for file in files if not file.is_symlink() and ".git" not in file.parts)

    def texts(name: str) -> list[tuple[Path, str]]:
        return [(file.parent, file.read_text(errors="replace")) for file in files if file.name == name]

    def is_needed(name: str) -> bool:
        return optional is not None or any(overlap(name, path) for path in needed)

    def named(paths: list[Path]) -> list[str]:
        names = [name for path in paths if (name := os.path.relpath(path, top)) not in (optional or [])]
        return sorted(names, key=lambda name: not is_needed(name))

    submodules = [folder / path for folder, text in texts(".gitmodules") for path in SUBMODULE.findall(text)]
    empty = named([folder for folder in submodules if not any(folder.glob("*"))])
    has_lfs = any("filter=lfs" in text for _, text in texts(".gitattributes"))
    pointers = named([file for file in files if has_lfs and file.stat().st_size < 1024 and file.read_bytes().startswith(POINTER)])
    lacks = []
    if empty:
        lacks += [f"mif: the source lacks the git submodule {', '.join(empty[:3])}.", "Build with: nix build '.?submodules=1#'"]
    if pointers:
        lacks += [f"mif: the source has only a Git LFS pointer for {', '.join(pointers[:3])}."]
        lacks += ["Run `git lfs pull`. From Nix 2.27, build with: nix build '.?lfs=1#'"]
    for line in lacks:
        print(line, file=sys.stderr)
    if any(map(is_needed, empty + pointers)):
        sys.exit(1 if optional is None else "If the build can do without, run in the project: mif init --refresh")

    patched = [os.path.relpath(file) for file in files if point_at_interpreter(file)]
    if runs := os.environ.get("MIF_RUNS"):
        Path(runs, "source.json").write_text(json.dumps({"lacks": lacks, "patched": patched}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), json.loads(sys.argv[2]), json.loads(Path(sys.argv[3]).read_text()) if sys.argv[3] else [])
