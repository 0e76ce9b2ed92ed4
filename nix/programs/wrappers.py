"""Writes the scripts in bin/."""

import shlex
from pathlib import Path
from typing import Any

from places import CALLERS_PATH

# In any other locale, a JVM on Linux cannot open a file whose name is not ASCII, and garbles such options.
ENSURE_UTF8 = r"""letter=$'\303\251'; [ ${#letter} = 1 ] || export LC_ALL=C.UTF-8"""


def word(text: str) -> str:
    """A text of places.py as one word of the shell."""
    pieces = [f'"${piece}"' if index % 2 else shlex.quote(piece) for index, piece in enumerate(text.split("\0")) if piece]
    return "".join(pieces) or "''"


class Wrappers:
    def __init__(self, out: Path, settings: dict[str, Any]) -> None:
        self.folder, self.shell, self.coreutils = out / "bin", settings["shell"], settings["coreutils"]
        self.lines: list[str] = []
        self.has_variables = False

    def ensure_utf8(self) -> None:
        self.lines.append(ENSURE_UTF8)

    def make_folder(self, folder: str) -> None:
        self.lines.append(f"{self.coreutils}/mkdir -p {word(folder)}")

    def set_variable(self, name: str, value: str, caller_wins: bool) -> None:
        """A shell cannot export every name, and has values of its own for some, so `env` sets them."""
        if not self.has_variables:
            self.lines.append("mifVariables=()")
            self.has_variables = True
        unless = f"{self.coreutils}/printenv -- {word(name)} >/dev/null || " if caller_wins and CALLERS_PATH not in value else ""
        self.lines.append(f"{unless}mifVariables+=({word(f'{name}={value}')})")

    def start(self, name: str, command: str) -> None:
        env = f'{self.coreutils}/env -- "${{mifVariables[@]}}" ' if self.has_variables else ""
        self.write(name, [*self.lines, f'exec {env}{command} "$@"'])

    def refuse(self, name: str, message: str) -> None:
        self.write(name, [f"printf '%s\\n' {word(message)} >&2", "exit 2"])

    def write(self, name: str, lines: list[str]) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text("\n".join([f"#!{self.shell}", *lines, ""]), errors="surrogateescape")
        (self.folder / name).chmod(0o755)
