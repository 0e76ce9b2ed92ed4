"""Runs Scala CLI on a project's inputs, without Bloop.

The first argument is the root module's task in mif.json. Then comes `tasks` with a JSON list of each task's words,
or `program` with the folder for the program.json that programs/program.py describes, and the packager.
"""

import hashlib
import json
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

UNSETTLED = ("Found several main classes", "No main class found")


def start(words: list[str]) -> None:
    if status := subprocess.call(words):
        sys.exit(status)


def answer(words: list[str], expected: tuple[str, ...] = ()) -> str | None:
    """What Scala CLI prints, or None if it fails with one of the expected messages."""
    result = subprocess.run(["scala-cli", "--power", *words], capture_output=True, text=True, errors="surrogateescape", check=False)
    if result.returncode and any(sign in result.stderr for sign in expected):
        return None
    sys.stderr.write(result.stderr + result.stdout * bool(result.returncode))
    if result.returncode:
        sys.exit(result.returncode)
    return result.stdout


def last_line(text: str | None) -> str:
    """A macro may print while it is compiled."""
    return (text or "").rstrip("\n").rpartition("\n")[2]


class Build:
    def __init__(self, inputs: list[str]) -> None:
        self.inputs = inputs
        with tempfile.TemporaryDirectory() as folder:
            # Without a version it would ask git for one.
            quiet = ["--quiet", "--suppress-experimental-feature-warning"]
            answer(["export", "--json", f"--output={folder}/export", "--project-version=0", *quiet, *inputs])
            self.export: dict[str, Any] = json.loads(Path(folder, "export/export.json").read_text())
        if self.export["platform"] != "JVM":
            sys.exit(f"mif: a Scala CLI build can be packaged only for the JVM, and this one is for {self.export['platform']}.")
        # A new source need not change a directive, so mif may never have seen it.
        if self.java("main") not in ([], self.sources("main")):
            sys.exit(f"mif: Scala CLI compiles Java beside Scala, such as {os.path.relpath(self.java('main')[0])}, only with a Bloop server, and mif starts none.")

    def sources(self, scope: str) -> list[str]:
        return list(dict(self.export.get("scopes", [])).get(scope, {}).get("sources", []))

    def java(self, scope: str) -> list[str]:
        return [source for source in self.sources(scope) if source.endswith(".java")]

    def task(self, words: list[str]) -> None:
        end = words.index("--") if "--" in words else len(words)
        own, rest = words[:end], words[end:]
        if own[:1] == ["test"]:
            if not self.sources("test"):
                print("mif: there are no tests to run.")
                return
            own += self.compile_java_tests()
        start(["scala-cli", "--power", *own, *self.inputs, *rest])

    def compile_java_tests(self) -> list[str]:
        """Without Bloop, Scala CLI only parses them, and would pass with no test run. Returns the options that add them."""
        if not (sources := self.java("test")):
            return []
        class_path = last_line(answer(["compile", "--test", "--print-class-path", *self.inputs]))
        folder = tempfile.mkdtemp()
        start(["javac", "-encoding", "UTF-8", "-d", folder, "-cp", class_path, *sources])
        return [f"--extra-jars={folder}"]

    def restore_scripts(self) -> None:
        """`run` names the sources, so the package gets them. A script whose first line was patched would bring Scala CLI along."""
        for source in map(Path, self.sources("main") + self.sources("test")):
            # packaging/prepare_source.py has kept it there.
            original = Path(os.environ["NIX_BUILD_TOP"], ".mif-scripts", hashlib.sha256(source.read_bytes()).hexdigest())
            if original.exists():
                source.write_bytes(original.read_bytes())

    def assemble(self, jar: Path) -> dict[str, Any]:
        self.task(["package", "--assembly", "--preamble=false", "--force", f"--output={jar}"])
        return {"jar": str(jar), "classPath": [], "outputs": [str(jar.parent)]}

    def program(self) -> dict[str, Any]:
        self.restore_scripts()
        run = ["run", "--command", *self.inputs]
        settled = answer(run, UNSETTLED)
        lines = (settled or answer([*run, "--main-class=Main"]) or "").removesuffix("\n").split("\n")
        starts = [index for index, line in enumerate(lines) if line.endswith("/bin/java") and os.path.isfile(line)]
        if not starts or lines[-3:-2] != ["-cp"] or "env" in lines[: starts[0]]:
            sys.exit(f"mif: Scala CLI's `run` starts more than a JVM with a class path, which mif cannot package:\n{shlex.join(lines)}")
        options, class_path = lines[starts[0] + 1 : -3], lines[-2].split(":")
        # Given classes and no sources, it compiles nothing.
        listed = answer(["run", "--list-main-classes", "--scala-version", self.export["scalaVersion"], f"--extra-jars={class_path[0]}"], UNSETTLED)
        return {
            "tool": "Scala CLI",
            "version": self.export.get("scalaCliVersion", ""),
            "classPath": class_path,
            "options": options,
            "mainClasses": last_line(listed).split(),
            # The classes lie in classes/main below it.
            "outputs": [str(Path(class_path[0]).parents[1])],
        } | ({"mainClass": lines[-1]} if settled else {})


def main(root_task: str, action: str, subject: str, packager: str = "") -> None:
    build = Build(shlex.split(root_task)[1:])
    if action == "tasks":
        for task in json.loads(subject):
            build.task(task)
    else:
        program = build.program() | (build.assemble(Path(subject, "assembly.jar")) if packager == "assembly" else {})
        Path(subject, "program.json").write_text(json.dumps(program))


if __name__ == "__main__":
    main(*sys.argv[1:])
