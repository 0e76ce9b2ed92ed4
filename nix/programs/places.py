"""Gives each path of the build that an option or a variable names its place on the user's machine.

A result has the name of a shell's variable between two NULs where it depends on the caller.
"""

import os
import re
from pathlib import Path

from copies import Copies, is_locked, source_top
from program import TOP, Program, log

CALLERS_FOLDER, CALLERS_HOME, CALLERS_PATH = "\0PWD\0", "\0HOME\0", "\0PATH\0"
# run-time.sh makes these two.
HOME, TEMPORARY = TOP / ".home", TOP / ".tmp"

SEPARATORS = r"\s=,;:\"'@|()\[\]{}<>"
# A path starts a text, or follows a separator, a flag such as `-I`, or a URL's scheme with no host.
START = re.compile(rf"(?:^|[{SEPARATORS}]|(?:^|[{SEPARATORS}])-[A-Za-z]|://)(?={re.escape(str(TOP))}/)")
END = re.compile(rf"[{SEPARATORS}*?!#]|\Z")
# The options in which the JVM itself reads a relative path.
OF_THE_JVM = re.compile(r"(-javaagent:|-agentpath:|-Xbootclasspath/a:|@)([^/=][^=]*)(.*)", re.DOTALL)
RELATIVE = re.compile(r"-D[^=]*=([^/]+[/.].+)")
AGENT = re.compile(r"-(?:javaagent|agentpath):$")


class Places:
    def __init__(self, program: Program, copies: Copies, writes: list[str]) -> None:
        self.program, self.copies = program, copies
        self.writes = [Path(os.path.abspath(folder)) for folder in writes]
        # The folders that `run` would find, and that the wrapper has to make.
        self.to_make: list[str] = []

    def option(self, text: str) -> str:
        if (found := OF_THE_JVM.fullmatch(text)) and (path := self.program.working_folder / found[2]).exists():
            text = f"{found[1]}{path}{found[3]}"
        elif (found := RELATIVE.fullmatch(text)) and os.path.exists(self.program.working_folder / found[1]):
            log(f"{text} stays as it is, so the program looks for that path in its caller's folder.")
        return self.text(text)

    def variable(self, name: str, value: str) -> str:
        """What a build puts around its own PATH goes around the caller's."""
        folders = value.split(":")
        if name != "PATH" or not set(folders) & set(os.environ["PATH"].split(":")):
            return self.text(value)
        # The second holds the stand-in for git.
        of_builder = (os.environ.get("NIX_STORE", "/nix/store"), f"{TOP}/.mif-watch/")
        return ":".join(dict.fromkeys(CALLERS_PATH if folder.startswith(of_builder) else self.text(folder) for folder in folders))

    def text(self, text: str) -> str:
        result, done = "", 0
        for start in (found.end() for found in START.finditer(text)):
            written = path_at(text, start) if start >= done else None
            if written:
                place = self.place(Path(os.path.normpath(written)), bool(AGENT.search(text[:start])))
                result += text[done:start] + place + "/" * written.endswith("/")
                done = start + len(written)
        return result + text[done:]

    def place(self, path: Path, is_agent: bool) -> str:
        if path.is_relative_to(TEMPORARY):
            return below("/tmp", path, TEMPORARY)
        if path.is_relative_to(HOME):
            # The build's home also holds the source and Coursier's folders.
            real = TOP / path.relative_to(HOME)
            if not (real.is_file() or real.is_relative_to(source_top()) or str(real).startswith(f"{TOP}/.coursier")):
                return below(CALLERS_HOME, path, HOME)
            path = real
        name, callers = os.path.relpath(path), below(CALLERS_FOLDER, path, Path.cwd())
        if Path.cwd().is_relative_to(path):
            return callers
        if any(map(path.is_relative_to, self.writes)):
            self.to_make += [below(CALLERS_FOLDER, folder, Path.cwd()) for folder in (path, path.parent) if folder.is_dir()][:1]
            return callers
        if not path.exists():
            log(f"the build has no {name}, so the program looks for it in its caller's folder.")
            return callers
        log(f"{name} is installed read-only, since an option or a variable names it.")
        if path.is_dir():
            log("  If the program writes to it, list it in `writes`.")
        for neighbour in self.beside(path) if is_agent and not is_locked(path) else []:
            self.copies.with_neighbours(neighbour)
        return str(self.copies.with_neighbours(path))

    def beside(self, agent: Path) -> list[Path]:
        """An agent looks for its settings and plugins in its own folder, unless that is the project's or the tool's."""
        if not (Path.cwd().is_relative_to(agent.parent) or self.program.output_of(agent)):
            return [agent.parent]
        return [path for path in sorted(agent.parent.iterdir()) if path.is_file() and path.stat().st_size and not path.name.startswith(".")]


def below(start: str, path: Path, folder: Path) -> str:
    return start if path == folder else f"{start}/{os.path.relpath(path, folder)}"


def path_at(text: str, start: int) -> str | None:
    """A name may hold separators, so the longest path that exists wins. One that starts in no folder of the build is only text."""
    line = text[start:].partition("\n")[0]
    candidates = [line[: end.start()] for end in END.finditer(line, len(str(TOP)))]

    def depth(candidate: str) -> int:
        """How much of it exists."""
        path = Path(candidate)
        return len(str(next(folder for folder in (path, *path.parents) if os.path.exists(folder))))

    longest = max(candidates, key=depth)
    return longest if depth(longest) > len(str(TOP)) else None
