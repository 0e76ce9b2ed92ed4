"""Installs what a build tool has packaged, with wrappers that start it as the tool's own `run` does.

The tool leaves `answers.json` in a folder. Its keys end in the names of Mill's tasks: `assembly` or
`runClasspath`, and any of `finalMainClassOpt`, `allLocalMainClasses`, `forkArgs` and `forkEnv`. sbt uses the same
names, and `stage` with `script` for a folder that has a start script.
"""

import json
import os
import re
import shlex
import shutil
import sys
from pathlib import Path
from typing import Any

import run_time
from normalize_jars import without_dates

TOP = os.environ["NIX_BUILD_TOP"]
IN_BUILD = re.compile(re.escape(TOP) + r"/[^\s:=,;\"']*")
# What a launcher adds to the variables that it was started with.
OF_LAUNCHERS = re.compile("(MILL|MIF|COURSIER)_.*|JAVA_HOME|JDK_JAVA_OPTIONS|PATH|(OLD)?PWD|SHLVL|_")


def path_of(reference: str) -> Path:
    """From 1.2, Mill may print a path through one of the links that it makes for a task's own folder."""
    path = re.sub(r"^q?ref:v\d+:[^:]*:", "", reference)
    for link, folder in [("mill-workspace/", os.getcwd()), ("mill-home/", TOP)]:
        if not path.startswith("/") and link in path:
            return Path(folder, path.partition(link)[2])
    return Path(path).absolute()


class Installer:
    def __init__(self, out: Path, name: str) -> None:
        self.out, self.name = out, name
        self.links: list[Path] = []

    def copy(self, source: Path, folder: Path, name: str) -> Path:
        target = folder / name
        # Two organisations may give their jars one name.
        while os.path.lexists(target):
            target = target.with_name("_" + target.name)
        folder.mkdir(parents=True, exist_ok=True)
        if source.is_dir():
            shutil.copytree(source, target, copy_function=self.copy_file, ignore_dangling_symlinks=True)
        elif source.resolve().is_relative_to(Path(TOP).resolve()):
            self.copy_file(str(source), str(target))
        else:
            target.symlink_to(source.resolve())
            self.links.append(target)
        return target

    def copy_file(self, source: str, target: str) -> None:
        shutil.copyfile(source, target)
        os.chmod(target, os.stat(source).st_mode | 0o644)
        if source.endswith(".properties") and os.path.relpath(source).startswith("out/"):
            Path(target).write_bytes(without_dates(Path(target).read_bytes()))

    def class_path(self, entries: list[Path]) -> list[Path]:
        def name(entry: Path) -> str:
            return os.path.relpath(entry).removeprefix("out/").replace("../", "").replace("/", "-") if entry.is_dir() else entry.name

        filled = [entry for entry in dict.fromkeys(entries) if entry.is_file() or any(entry.glob("*"))]
        return [self.copy(entry, self.out / "share/java" / self.name, name(entry).replace(":", "-")) for entry in filled]

    def settled(self, text: str) -> str:
        """An option may name a file of the build, such as an agent. The project's own folder becomes the user's."""

        def place(found: re.Match[str]) -> str:
            path = Path(found[0])
            if path.exists() and not Path.cwd().is_relative_to(path):
                return str(self.copy(path, self.out / "libexec" / self.name, path.name))
            return os.path.relpath(path)

        return IN_BUILD.sub(place, text)

    def wrapper(self, name: str, lines: list[str]) -> None:
        path = self.out / "bin" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("\n".join(lines) + ' "$@"\n')
        path.chmod(0o755)


def own_variables(folder: Path, given: dict[str, str]) -> dict[str, str]:
    """Before 1.0, Mill's answer also has every variable that Mill was started with."""
    file = folder / "variables"
    before = os.fsdecode(file.read_bytes()).split("\0") if file.exists() else []
    new = {name: value for name, value in sorted(given.items()) if f"{name}={value}" not in before}
    return {name: value for name, value in new.items() if name.isidentifier() and not OF_LAUNCHERS.fullmatch(name)}


def main_classes(answers: dict[str, Any]) -> list[str]:
    """Mill 0.11 lists them only where it says that there are several."""
    listed = re.search(r"\((.+)\)", answers.get("finalMainClassOpt", [0, ""])[1])
    return sorted(answers.get("allLocalMainClasses") or (listed[1].split(",") if listed else []))


def main_class(answers: dict[str, Any]) -> str:
    side, text = answers["finalMainClassOpt"]
    if side != 1:
        found = ", ".join(main_classes(answers))
        sys.exit(f"mif: {text}.\nGive the builder a `mainClass`{found and ', which is one of: '}{found}.")
    return str(text)


def main(folder: Path, out: Path, wishes: dict[str, Any]) -> None:
    answers = {key.rpartition(".")[2]: value for key, value in json.loads((folder / "answers.json").read_text()).items()}
    name, program, chosen, shell = wishes["pname"], wishes["program"], wishes["mainClass"], wishes["shell"]
    installer = Installer(out, name)
    flags = [*map(installer.settled, answers.get("forkArgs", [])), *wishes["jvmFlags"]]
    java = f"{wishes['jre']}/bin/java {shlex.join(flags)} $JAVA_OPTS"
    if "stage" in answers:
        staged = installer.copy(path_of(answers["stage"]), out / "share", name)
        entries = sorted(staged.glob("lib/*.jar"))
        search = f'PATH=$PATH:{":".join(wishes["scriptPath"])} exec "$BASH" "$@"'
        script = [shell, "-c", search, "-", str(staged / "bin" / answers["script"]), "-java-home", wishes["jre"]]
        java = shlex.join([*script, *(f"-J{flag}" for flag in flags)])
        # After `--` the script leaves every argument to the program.
        default, by_class = f"{java} --", f"{java} -main {{}} --"
    elif "assembly" in answers:
        entries = [installer.copy(path_of(answers["assembly"]).resolve(), out / "share/java", f"{name}.jar")]
        entries[0].chmod(0o644)
        by_class = f"{java} -cp {shlex.quote(str(entries[0]))} {{}}"
        default = f"{java} -jar {shlex.quote(str(entries[0]))}"
    else:
        entries = installer.class_path([path_of(entry) for entry in answers["runClasspath"]])
        by_class = f"{java} -cp {shlex.quote(':'.join(map(str, entries)))} {{}}"
        default, chosen = "", chosen or main_class(answers)

    variables = {key: installer.settled(value) for key, value in own_variables(folder, answers.get("forkEnv", {})).items()}
    variables |= run_time.install(entries, out / "libexec" / name, wishes["system"])
    start = [f"#!{shell}", *(f'[ -n "${{{key}+set}}" ] || export {key}={shlex.quote(value)}' for key, value in variables.items())]

    def command(main: str) -> str:
        return "exec " + shlex.quote(main).join(by_class.rsplit("{}", 1))

    # sbt has built its jar or script for the chosen class.
    is_built_in = not chosen or answers.get("hasMainClass") and default
    installer.wrapper(program, [*start, f"exec {default}" if is_built_in else command(chosen)])
    classes = main_classes(answers)
    short = [main.rpartition(".")[2] for main in classes]
    for main, word in zip(classes, short) if len(classes) > 1 else []:
        installer.wrapper(f"{program}-{word if short.count(word) == 1 else main}", [*start, command(main)])
    (folder / "links").write_bytes(b"".join(bytes(link) + b"\0" for link in installer.links))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), json.loads(sys.argv[3]))
