"""program.json, in which a build tool says what its `run` starts. The installer knows nothing else of the tool.

Every path is absolute, and only the first two keys are required.

    tool, version      for messages
    classPath          jars and folders, in their order. A folder of the project need not exist
    jar                one jar with a manifest that can start it. It comes before `classPath`
    script             a `folder` with jars in lib/ and the start script `name` in bin/, which starts `mainClass`.
                       `settings` are the files below it that may name paths of the build. With `isForAsh`, the
                       script finds Java only through JAVA_HOME, and splits each option at its blanks
    mainClass          the build's own choice, if it has settled on one
    mainClasses        all that it has found
    withoutMainClass   why the build has to stop if nobody has chosen one. Without it, the package needs none
    jdk                the home of the JDK that `run` starts, if that is not the tool's own
    options            for the JVM
    variables          those that the build sets for `run`
    workingFolder      where `run` starts
    outputs            the folders that the tool writes to. Any other file is a source or a library
"""

import json
import os
import sys
from pathlib import Path
from typing import Any, NoReturn

TOP = Path(os.environ.get("NIX_BUILD_TOP", "/build"))


def log(message: str) -> None:
    print(f"mif: {message}", file=sys.stderr)


class Program:
    def __init__(self, file: Path) -> None:
        if not file.is_file():
            sys.exit(f"mif: the build has left no {file}.\nA `buildPhase` of your own needs an `installPhase` of your own.")
        facts = json.loads(file.read_text())
        self.tool = f"{facts['tool']} {facts['version']}"
        self.class_path = [Path(entry) for entry in facts.get("classPath", [])]
        self.jar = Path(facts["jar"]) if "jar" in facts else None
        self.script: dict[str, Any] | None = facts.get("script")
        self.main_class: str | None = facts.get("mainClass")
        self.main_classes: list[str] = sorted(facts.get("mainClasses", []))
        self.without_main_class: str | None = facts.get("withoutMainClass")
        self.jdk: str | None = facts.get("jdk")
        self.options: list[str] = facts.get("options", [])
        self.variables: dict[str, str] = facts.get("variables", {})
        self.working_folder = Path(facts.get("workingFolder", os.getcwd()))
        self.outputs = [Path(folder).resolve() for folder in facts.get("outputs", [])]

    def output_of(self, path: Path) -> Path | None:
        """The tool's folder that holds `path`."""
        real = path.resolve()
        return next((folder for folder in self.outputs if real.is_relative_to(folder)), None)

    def refuse(self, fault: str, advice: str) -> NoReturn:
        sys.exit(f"mif: in the program that {self.tool} has built, {fault}.\n{advice}")
