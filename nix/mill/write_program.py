"""Turns what Mill's `showNamed` has printed into the program.json that programs/program.py describes.

The arguments are the package's folder and Mill's version. The folder holds `answers.json`, and in `variables`
those that Mill was started with.
"""

import json
import os
import re
import sys
from pathlib import Path
from typing import Any

import mill_paths
import show_named

# What the launchers add to the variables that they were started with.
OF_LAUNCHERS = re.compile("MILL_(EXECUTABLE_PATH|MAIN_CLI|WORKSPACE_ROOT|JVM_OPTS_PATH|OPTS_PATH)|JAVA_HOME|JDK_JAVA_OPTIONS|(OLD)?PWD|SHLVL|_")


def texts(task: str, value: object) -> list[str]:
    if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
        raise ValueError(f"`{task}` has given {json.dumps(value)[:200]}")
    return value


def own_variables(given: object, before: list[str]) -> dict[str, str]:
    """Before Mill 1.0, `forkEnv` by default holds every variable that Mill was started with."""
    if not isinstance(given, dict) or not all(isinstance(value, str) for value in given.values()):
        raise ValueError("`forkEnv` has given something other than names with their values")
    if "NIX_BUILD_TOP" not in given:
        return given
    return {name: value for name, value in given.items() if f"{name}={value}" not in before and not OF_LAUNCHERS.fullmatch(name)}


def main_classes(answers: dict[str, Any]) -> dict[str, Any]:
    known = texts("allLocalMainClasses", answers.get("allLocalMainClasses", []))
    match answers["finalMainClassOpt"]:
        case [1, str(chosen)]:
            return {"mainClass": chosen, "mainClasses": known}
        case [0, str(reason)]:
            # Mill 0.11 lists them only here.
            listed = re.search(r"\((.+)\)", reason)
            known = sorted(known or (listed[1].split(",") if listed else []))
            advice = f"{reason}.\nGive the builder a `mainClass`{', which is one of: ' if known else ''}{', '.join(known)}."
            # An assembly is of use without one.
            return {"mainClasses": known} | ({} if "assembly" in answers else {"withoutMainClass": advice})
        case other:
            raise ValueError(f"`finalMainClassOpt` has given {json.dumps(other)}")


def program(folder: Path) -> dict[str, Any]:
    answers = {task.rpartition(".")[2]: value for task, value in show_named.read(folder / "answers.json")}
    if missing := [task for task in (folder / "tasks").read_text().strip().split(",") if task not in answers]:
        raise ValueError(f"`showNamed` has printed nothing for {', '.join(missing)}")

    roots = show_named.roots()
    references = texts("assembly", [answers["assembly"]]) if "assembly" in answers else texts("runClasspath", answers["runClasspath"])
    paths = [mill_paths.path_of(reference, roots) for reference in references]
    names_roots = any(mill_paths.written_path(reference).startswith("$") for reference in references)
    variables = own_variables(answers.get("forkEnv", {}), os.fsdecode((folder / "variables").read_bytes()).split("\0"))
    [working] = texts("forkWorkingDir", [answers.get("forkWorkingDir", os.getcwd())])
    # Mill writes an `Option` as null or its value.
    homes = texts("javaHome", [answers["javaHome"]] if answers.get("javaHome") else [])
    return {
        **({"jdk": mill_paths.path_of(homes[0], roots)} if homes else {}),
        **({"jar": paths[0]} if "assembly" in answers else {"classPath": paths}),
        **(main_classes(answers) if "finalMainClassOpt" in answers else {}),
        "options": [mill_paths.with_plain_paths(option, roots, names_roots) for option in texts("forkArgs", answers.get("forkArgs", []))],
        "variables": {name: mill_paths.with_plain_paths(value, roots, names_roots) for name, value in variables.items()},
        "workingFolder": mill_paths.plain_path(working, roots),
        "outputs": [roots["MILL_OUT"]],
    }


def main(folder: Path, version: str) -> None:
    try:
        facts = program(folder)
    except (OSError, TypeError, ValueError) as error:
        sys.exit(f"mif: cannot read the answer of Mill {version}: {error}.\nIf this Mill is newer than mif, upgrade mif and run: mif init --update")
    (folder / "program.json").write_text(json.dumps({"tool": "Mill", "version": version, **facts}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
