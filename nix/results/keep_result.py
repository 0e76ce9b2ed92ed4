"""Copies what a task has returned, or what lies at a path, into a package. Links are followed.

    returned OUT ADVICE LIST      each line of the file LIST has a task, a tab and a path
    path OUT ADVICE PATH SOURCE   SOURCE is what lay there before the task ran, if anything
    filled OUT ADVICE             only looks whether the package has a file

It fails with ADVICE if the package would be empty.
"""

import os
import shutil
import sys
from pathlib import Path

# Nix's files are from the first second of 1970, and unpacking keeps that.
UNPACKED = 1


def files_in(path: Path) -> list[Path]:
    return [file for file in [path, *path.rglob("*")] if file.is_file()]


def copy(paths: list[Path], target: Path) -> None:
    """One folder becomes the target. Anything else keeps its name in it."""
    names = [path.name for path in paths]
    if twice := [name for name in names if names.count(name) > 1]:
        sys.exit(f"mif: the task has returned several paths that end in `{twice[0]}`.\nHave it return one folder, or name one with `path` in mif.toml.")
    target.mkdir(parents=True, exist_ok=True)
    for path in paths:
        if path.is_dir():
            shutil.copytree(path, target if len(paths) == 1 else target / path.name, dirs_exist_ok=True)
        else:
            shutil.copy(path, target)
    for folder, _, _ in os.walk(target):
        os.chmod(folder, 0o755)


def returned(out: Path, listing: Path) -> None:
    tasks: dict[str, list[Path]] = {}
    for line in dict.fromkeys(os.fsdecode(listing.read_bytes()).split("\n")[:-1]):
        task, _, path = line.partition("\t")
        paths = tasks.setdefault(task, [])
        if path and os.path.exists(path):
            paths.append(Path(path))
        elif path:
            print(f"mif: `{task}` has returned {path}, which does not exist.", file=sys.stderr)
    for task, paths in tasks.items():
        if paths:
            copy(paths, out if len(tasks) == 1 else out / task.replace("/", "-"))


def at_path(out: Path, path: Path, before: str) -> None:
    if before and os.path.exists(before) and all(file.stat().st_mtime <= UNPACKED for file in files_in(path)):
        return
    if path.exists():
        copy([path], out)


def main(command: str, out: Path, advice: str, *words: str) -> None:
    try:
        if command == "returned":
            returned(out, Path(words[0]))
        elif command == "path":
            at_path(out, Path(words[0]), words[1])
    except shutil.Error as error:
        source, _, cause = error.args[0][0]
        sys.exit(f"mif: cannot copy {source}: {cause}")
    if not any(file.stat().st_size for file in files_in(out)):
        sys.exit(f"mif: {advice}")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), *sys.argv[3:])
