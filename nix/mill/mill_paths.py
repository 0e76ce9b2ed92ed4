"""Reads the paths that Mill prints. tests/mill-paths.json has each form, for this file and for mif itself.

Up to Mill 1.1 a path is absolute. From 1.3 it starts with the name of a root, and in the 2.0 line with one of
the links that Mill makes in a task's folder.
"""

import re

REFERENCE = re.compile(r"q?ref:v[\dn]:[0-9a-f]+:(?:[0-9a-f]*:)?(.*)", re.DOTALL)
LINKS = {f"{folder}/mill-{name}": name.upper() for folder in ("..", "out") for name in ("workspace", "home")}


def prefixes(roots: dict[str, str], named: bool = True) -> dict[str, str]:
    """The folder that each start of a path stands for."""
    links = {link: roots[name] for link, name in LINKS.items()}
    return links | {f"${name}": folder for name, folder in roots.items() if named}


def plain_path(path: str, roots: dict[str, str]) -> str:
    if path.startswith("/"):
        return path
    for prefix, folder in prefixes(roots).items():
        if f"{path}/".startswith(f"{prefix}/"):
            return folder + path.removeprefix(prefix)
    raise ValueError(f"the path `{path}` starts in no known folder")


def written_path(reference: str) -> str:
    found = REFERENCE.fullmatch(reference)
    if not found:
        raise ValueError(f"`{reference}` is no reference to a path")
    return found[1]


def path_of(reference: str, roots: dict[str, str]) -> str:
    return plain_path(written_path(reference), roots)


def with_plain_paths(text: str, roots: dict[str, str], named: bool = True) -> str:
    """An option or a variable. Without `named`, a word such as `$HOME` is the user's own text."""
    folders = prefixes(roots, named)
    start = "|".join(map(re.escape, folders))
    return re.sub(rf"(?<![\w./-])({start})(?=[/:,;=]|\Z)", lambda found: folders[found[1]], text)
