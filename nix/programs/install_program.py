"""Installs the program that a program.json describes, with wrappers that start it as the tool's own `run` does.

The arguments are that file's folder, the package's, and the builder's arguments as JSON. What fixup must
leave alone is listed in the first folder, in `jars` and `scripts`.
"""

import json
import os
import re
import sys
from pathlib import Path
from typing import Any

import class_path
import run_time
from copies import Copies
from places import CALLERS_FOLDER, CALLERS_HOME, CALLERS_PATH, Places
from program import Program, log
from wrappers import Wrappers, word

# Linux takes no argument of 128 kB. A JDK 8 reads no argument file, so a shorter class path does without.
LONGEST_ARGUMENT = 120_000


class Installer:
    def __init__(self, program: Program, out: Path, settings: dict[str, Any]) -> None:
        self.program, self.out, self.settings, self.name = program, out, settings, settings["pname"]
        self.copies = Copies(program, out, self.name)
        self.places = Places(program, self.copies, settings["writes"])
        self.entries = self.install_entries()
        self.options = [*map(self.places.option, program.options), *settings["jvmFlags"]]
        self.of_manifest = class_path.manifest(self.entries[0]).get("main-class") if program.jar else None

    def install_entries(self) -> list[Path]:
        program = self.program
        if program.script:
            folder = self.copies.copy(Path(program.script["folder"]), self.out / "share" / self.name)
            for name in program.script["settings"]:
                self.settle(folder / name)
            return sorted(folder.glob("lib/*.jar"))
        jars = class_path.readable(program, [program.jar] if program.jar else [])
        entries = [self.copies.copy(jar, self.out / "share/java" / f"{self.name}.jar") for jar in jars]
        if program.jar and not entries:
            program.refuse(f"the jar {program.jar} is missing", "See that the task which makes it returns its path.")
        for entry in entries:
            entry.chmod(0o644)
        return entries + [self.copies.entry(entry) for entry in class_path.readable(program, program.class_path)]

    def settle(self, file: Path) -> None:
        """Nothing expands a variable in a start script's settings."""
        text = self.places.text(os.fsdecode(file.read_bytes()))
        if CALLERS_HOME in text:
            log(f"warning: {file.name} names the home folder of the build. The program gets its caller's folder instead.")
        file.write_bytes(os.fsencode(text.replace(CALLERS_FOLDER, ".").replace(CALLERS_HOME, ".")))

    def argument_file(self, name: str, arguments: list[str]) -> str:
        """The argument that stands for all of these."""
        file = self.out / "libexec" / self.name / f"{name}.args"
        escaped = [argument.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n").replace("\r", "\\r") for argument in arguments]
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(os.fsencode("".join(f'"{argument}"\n' for argument in escaped)))
        return f"@{file}"

    def class_path_option(self) -> str:
        joined = ":".join(map(str, self.entries))
        is_short = len(os.fsencode(joined)) <= LONGEST_ARGUMENT
        return f"-cp {word(joined)}" if is_short else word(self.argument_file("class-path", ["-cp", joined]))

    def script_command(self, script: dict[str, Any], main: str) -> str:
        jre, options = self.settings["jre"], self.options
        start = f'PATH=$PATH:{":".join(self.settings["scriptPath"])} exec "$BASH" "$@"'
        if script["isForAsh"]:
            start = f"JAVA_HOME={jre} {start}"
            # A file cannot name the caller's folders.
            is_split = [bool(re.search(r"[\s*?\[]", option)) and "\0" not in option for option in options]
            options = [self.argument_file(f"option-{index}", [option]) if is_split[index] else option for index, option in enumerate(options)]
        path = self.out / "share" / self.name / "bin" / script["name"]
        other = [] if main == script["mainClass"] else ["-main", main]
        # After `--` the script leaves every argument to the program.
        arguments = ["-java-home", jre, *(f"-J{option}" for option in options), *other, "--"]
        return " ".join(map(word, [self.settings["shell"], "-c", start, "-", str(path), *arguments]))

    def command(self, main: str) -> str:
        if self.program.script:
            return self.script_command(self.program.script, main)
        java = " ".join([f"{self.settings['jre']}/bin/java", *map(word, self.options), "$JAVA_OPTS"])
        if main == self.of_manifest and len(self.entries) == 1:
            return f"{java} -jar {word(str(self.entries[0]))}"
        return f"{java} {self.class_path_option()} {word(main)}"

    def surroundings(self) -> Wrappers:
        wrappers = Wrappers(self.out, self.settings)
        variables = {name: self.places.variable(name, value) for name, value in sorted(self.program.variables.items())}
        texts = [*self.options, *variables, *variables.values(), *map(str, self.out.rglob("*"))]
        if self.settings["system"].endswith("-linux") and not all(map(str.isascii, texts)) and not {"LANG", "LC_ALL", "LC_CTYPE"} & set(variables):
            wrappers.ensure_utf8()
        for folder in dict.fromkeys(self.places.to_make):
            wrappers.make_folder(folder)
        for name, value in run_time.install(self.entries, self.out / "libexec" / self.name, self.settings["system"]).items():
            variables.pop(name, None)
            wrappers.set_variable(name, value, caller_wins=True)
        for name, value in variables.items():
            if value != CALLERS_PATH:
                wrappers.set_variable(name, value, self.settings["callerWins"])
        return wrappers

    def install_wrappers(self) -> None:
        program, settings, name = self.program, self.settings, self.settings["program"]
        main = settings["mainClass"] or program.main_class or self.of_manifest or settings["fallbackMainClass"]
        if not main and program.without_main_class and not settings["mainClassOptional"]:
            sys.exit(f"mif: {program.without_main_class}")
        class_path.check(program, self.entries, main)

        wrappers, classes = self.surroundings(), program.main_classes
        short = [other.rpartition(".")[2] for other in classes]
        names = {f"{name}-{last if short.count(last) == 1 else other}": other for other, last in zip(classes, short)}
        for wrapper, other in names.items() if len(names) > 1 or not main else []:
            wrappers.start(wrapper, self.command(other))
        if main:
            wrappers.start(name, self.command(main))
        elif names:
            choice = "set `main-class` in mif.toml" if settings["mainClassOptional"] else "give the builder a `mainClass`"
            wrappers.refuse(name, f"{name}: the build settles on no main class. Run one of {', '.join(names)}, or {choice}.")
        elif settings["mainClassOptional"]:
            log(f"{self.name} has no main class, so it gets no wrapper in bin/.")
        else:
            wrappers.refuse(name, f"{name}: its jar names no main class. Give the builder a `mainClass`.")


def main(folder: Path, out: Path, settings: dict[str, Any]) -> None:
    program = Program(folder / "program.json")
    for jdk in settings["moduleJdks"]:
        if program.jdk and Path(program.jdk, "bin/java").resolve() == Path(jdk["home"], "bin/java").resolve():
            settings["jre"] = jdk["jre"]
    installer = Installer(program, out, settings)
    installer.install_wrappers()
    for name, paths in [("jars", installer.copies.jars), ("scripts", installer.copies.scripts)]:
        (folder / name).write_bytes(b"".join(bytes(path) + b"\0" for path in paths))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), json.loads(sys.argv[3]))
