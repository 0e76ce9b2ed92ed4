"""Reads what Mill's `showNamed` has printed in a Nix build."""

import json
import os
import re
from pathlib import Path
from typing import Any


def read(file: Path) -> list[tuple[str, Any]]:
    """Each task with its value."""
    # Before 1.0, what a build prints while it loads comes first. Only the answer's own brace starts a line.
    text = file.read_text()
    printed = json.loads(text[text.rfind("\n{") + 1 :])
    if not isinstance(printed, dict):
        raise TypeError("`showNamed` has not printed tasks with their values")
    # An inherited task may be printed as `app.forkArgs.super.JavaModule`.
    return [(task.partition(".super.")[0], value) for task, value in printed.items()]


def roots() -> dict[str, str]:
    """The folders that its paths may start in, for mill_paths.py."""
    homes = re.findall(r'-Duser\.home=((?<="-Duser\.home=)[^"]*|\S*)', os.environ.get("JAVA_TOOL_OPTIONS", ""))
    return {
        "MILL_OUT": os.path.abspath(os.environ.get("MILL_OUTPUT_DIR", "out")),
        "WORKSPACE": os.getcwd(),
        "HOME": homes[-1] if homes else os.environ["HOME"],
        **{name: os.environ[name] for name in ("COURSIER_CACHE", "COURSIER_ARCHIVE_CACHE") if name in os.environ},
    }
