"""Ends a failed build with what its lock lacks, and with the command that mends it.

Standard input has a line of JSON for each lock. The first argument is the record that a launcher keeps of
its last failure, and the second is empty unless mifProject made the build. The others are the local libraries.
If the build tool is another version than the lock's, $MIF_OTHER_TOOL has the lines before and after the missing files.
Nix shows ten lines of a failed build, so this prints fewer.
"""

import itertools
import json
import os
import re
import shlex
import sys
from pathlib import Path
from typing import Any

import build_files
import local_libraries
import signs

Lock = dict[str, Any]

SHOWN = 3
# Mill's flags that decide no download.
HARMLESS = {"-i", "--interactive", "--no-server", "--no-daemon", "--offline", "-k", "--keep-going", "--disable-ticker"}
HARMLESS_WITH_VALUE = {"-j", "--jobs", "--ticker", "--color"}
# What gives a build each thing that it may lack, where the user calls a builder and where mifProject does.
OF_BUILDERS = {
    "git": 'Give the builder `gitTag = "v1.2.3";`, or "" for no tag.',
    "program": "Add its package to the builder's `nativeBuildInputs`.",
    "variable": 'Give the builder `env.{} = "...";`.',
    "jdk": "Give the builder an older one, as in `jdk = pkgs.jdk17;`.",
    "file": "If git tracks it already, run: mif init --refresh",
    "library": "Give the builder that library in `localLibraries`.",
}
OF_PROJECTS = {
    "git": "In the project, run: mif add git",
    "program": "With its package's name in nixpkgs, run in the project: mif add program PACKAGE",
    "variable": 'Add `{} = "..."` to `[variables]` in mif.toml, and run: mif run',
    "jdk": "Declare an older one in the build, or else set `jdk = 17` in mif.toml, and run: mif run",
    "file": "If git tracks it already, run: mif add file PATH",
    "library": "Name its folder with `mif run --local-library`, or its package in `overrides.localLibraries`.",
}


def missing_files(log: str, trees: list[str]) -> list[str]:
    """One path for each name, since Coursier looks for a file in every repository."""
    paths = re.findall(f"{signs.pattern('not-in-cache')}.*?(?:{'|'.join(map(re.escape, trees))})/+([^\\s\x1b]+)", log)
    by_name: dict[str, str] = {}
    for path in paths:
        if not path.endswith((".sha1", ".md5", "/ivy.xml")):
            by_name.setdefault(os.path.basename(path), path)
    return list(by_name.values()) or list(dict.fromkeys(paths))


def tasks_of(tool: str, words: list[str]) -> list[str]:
    """The values of `--task` that do what the command did. There are none if it needs more than that."""
    if tool == "sbt":
        return [] if any(word.startswith("-") for word in words) else words
    if tool != "mill":
        return []
    while words and words[0] in HARMLESS | HARMLESS_WITH_VALUE:
        words = words[1 if words[0] in HARMLESS else 2 :]
    groups = [list(group) for plus, group in itertools.groupby(words, "+".__eq__) if not plus]
    tasks = [" ".join(group[1:] if group[0] in ("show", "showNamed") else group) for group in groups]
    is_plain = not any(re.search(r"\s", word) for word in words) and not any(task.startswith("-") for task in tasks)
    return tasks if is_plain else []


def mif_run(lock: Lock, *flags: str) -> str:
    name = lock.get("name", "lock.nix")
    return shlex.join(["mif", "run", *([] if name == "lock.nix" else ["-o", name]), *lock.get("libraryFlags", []), *flags])


def covering(lock: Lock, command: list[str]) -> str:
    """The `mif run` that also locks what `command` downloads."""
    recorded, tasks = lock.get("tasks", []), tasks_of(command[0], command[1:])
    if command in lock.get("commands", []) or (tasks and set(tasks) <= set(recorded)):
        return mif_run(lock, "--force")
    if not tasks or ("commands" in lock and "targets" not in lock):
        return mif_run(lock, "--append", "--", *command)
    # The flag replaces what the lock has recorded.
    return mif_run(lock, *(word for task in dict.fromkeys(recorded + tasks) for word in ("--task", task)))


def listed(names: list[str]) -> str:
    return ", ".join(names[:SHOWN]) + (f" and {len(names) - SHOWN} more" if len(names) > SHOWN else "")


def lacked_from_shell(log: str, remedies: dict[str, str]) -> list[str]:
    """What its owner's shell gives a build, and a sandbox does not."""
    program = signs.find("no-program", log)
    if program and "/" in program and Path(program).is_file():
        # The script is there, so its interpreter is not.
        words = Path(program).read_text(errors="replace").partition("\n")[0].split()
        program = next((os.path.basename(word) for word in words if re.search(r"\w$", word) and not re.search(r"(/env|^-.*)$", word)), program)
    if program == "git" or signs.find("no-git", log):
        return [f"mif: the build asks git, and a source in Nix has no history. {remedies['git']}"]
    if program and "/" not in program:
        return [f"mif: the build starts `{program}`. {remedies['program']}"]
    if name := signs.find("no-variable", log):
        return [f"mif: the build reads the variable {name}. {remedies['variable'].format(name)}"]
    if signs.find("jdk-too-new", log):
        return [f"mif: the build tool or its Scala is too old for this JDK. {remedies['jdk']}"]
    if signs.find("no-file", log):
        return [f"mif: if the project has the missing file, `git add` it. {remedies['file']}"]
    return []


def explanation(locks: list[Lock], project: Path, command: list[str], log: str, source: dict[str, list[str]], remedies: dict[str, str]) -> list[str]:
    # Of several locks, the project's own is the one that fits it best.
    compared = [(build_files.changed(project, lock["files"]), lock) for lock in locks]
    changed, lock = min(compared, key=lambda pair: sys.maxsize if pair[0] is None else len(pair[0]))
    changed = changed and [name for name in changed if name not in source["patched"]]
    if lock.get("isGuess") and not changed or lock.get("name", "") is None:
        lock = lock | {"name": f"PATH/TO/{lock['file']}"}
    repository = Path(os.environ.get("NIX_COURSIER_DIR", "/nowhere"), "local")
    if libraries := local_libraries.changed(repository, lock["libraries"]):
        changed = (changed or []) + libraries
    if changed is None:
        state = "The lock does not show whether a build file has changed."
    elif changed:
        state = f"Changed since locking: {listed(changed)}."
    else:
        state = "No build file has changed since locking."

    trees = [os.environ.get("COURSIER_CACHE", "/nowhere"), *(lock["tree"] for lock in locks)]
    if missing := missing_files(log, trees):
        if other_tool := os.environ.get("MIF_OTHER_TOOL"):
            cause, remedy = other_tool.splitlines()
            return [cause, *(f"  {os.path.basename(path)}" for path in missing[:SHOWN]), remedy]
        count = "this file" if len(missing) == 1 else f"{len(missing)} files"
        lines = [f"mif: the lock lacks {count}:", *(f"  {path}" for path in missing[:SHOWN]), state]
        if changed:
            return [*lines, f"In the project, run: {mif_run(lock)}", f"If that is not enough: {covering(lock, command)}"]
        if local_libraries.has_any(repository) and not lock["libraries"]:
            lines.append(f"If a local library has changed, run in the project: {mif_run(lock, '--force')}")
            return [*lines, f"If that is not enough: {covering(lock, command)}"]
        local = f"If it comes from `publishLocal`, no lock can hold it. {remedies['library']}"
        return [*lines, f"In the project, run: {covering(lock, command)}", local]

    warnings = [line for lock in locks for folder in lock["patched"] for line in Path(folder, "warnings").read_text().splitlines()]
    lines = [line for line in dict.fromkeys(warnings) if (found := re.search(r" needs (\S+)\. ", line)) and found[1] in log][:SHOWN]
    if signs.find("no-network", log):
        lines.append("mif: the build tried to download outside Coursier, which no lock covers. Fetch that file in Nix.")
    lines += source["lacks"] or ([] if lines else lacked_from_shell(log, remedies))
    if changed:
        lines += [f"mif: {state}", f"If the build lacks a dependency, run in the project: {mif_run(lock)}"]
    return lines


def main(record: Path, is_project: bool, libraries: list[str]) -> None:
    project, command, log = ".", [], ""
    if record.is_dir():
        project, *command = os.fsdecode((record / "command").read_bytes()).split("\0")[:-1]
        log = (record / "log").read_text(errors="replace")
    # Mill's launcher keeps its own errors there.
    launcher_log = Path(project, os.environ.get("MILL_OUTPUT_DIR", "out"), "mill-launcher/log")
    if "Mill launcher failed" in log and launcher_log.is_file():
        log += launcher_log.read_text(errors="replace")
    locks = [lock for line in sys.stdin if line.strip() for lock in json.loads(line)]
    prepared = record.with_name("source.json")
    source = json.loads(prepared.read_text()) if prepared.exists() else {"lacks": [], "patched": []}
    if is_project:
        # mif.toml names the lock, and `-o` would have `mif run` write nothing else.
        locks = [lock | {"name": "lock.nix", "isGuess": False} for lock in locks]
    # mif finds by itself the libraries that mifProject has copied from the repository.
    if not is_project or not all(re.fullmatch(r"\w+-local-library", Path(path).name) for path in libraries):
        flags = [word for path in dict.fromkeys(libraries) for word in ("--local-library", path)]
        locks = [lock | {"libraryFlags": flags} for lock in locks]
    remedies = OF_PROJECTS if is_project else OF_BUILDERS
    for line in explanation(locks, Path(project), command, log, source, remedies) if locks else []:
        print(line)


if __name__ == "__main__":
    main(Path(sys.argv[1]), bool(sys.argv[2]), sys.argv[3:])
