"""Puts an empty file or folder in the place of each that a source lacks, and finds out whether the build opens one.

    place STATE SOURCE PROJECT LIST SHELL     LIST is source.nix's. With a SHELL, the history is lacking too
    watch STATE                               returns once a process of its own is watching
    report STATE                              ends that, and prints what was used and what to do

`report` exits with 3 if a build with more of the source might succeed, and with 4 if none would.
"""

import ctypes
import fcntl
import json
import os
import select
import shlex
import struct
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# From inotify(7).
CLOSE, OPEN, MOVED_FROM, OVERFLOW = 0x10, 0x20, 0x40, 0x4000
EVENT = struct.Struct("iIII")
# Every library for git reads this file to see whether it has found a repository.
HEAD = ".git/HEAD"
# Each folder holds this one, which only a search through the whole folder opens.
INNER = "left-out-by-mif"
SHOWN = 3


def place(state: Path, source: Path, project: Path, listing: str, shell: str) -> None:
    state.mkdir()
    lacking = json.loads(Path(listing).read_text()) if listing else {"files": [], "folders": []}
    # The user's own `postUnpack` may have filled a place.
    files, folders = ([path for path in lacking[kind] if not os.path.lexists(source / path)] for kind in ("files", "folders"))
    if shell and not (source / ".git").exists():
        git = state / "bin/git"
        git.parent.mkdir()
        git.write_text(f"#!{shell}\n: >{shlex.quote(str(state / 'asked'))}\necho 'fatal: not a git repository' >&2\nexit 128\n")
        git.chmod(0o755)
        if sys.platform == "linux":
            files.append(HEAD)
            for name in ("objects", "refs"):
                (source / ".git" / name).mkdir(parents=True)
    for path in folders:
        (source / path / INNER).mkdir(parents=True, exist_ok=True)
    for path in files:
        (source / path).parent.mkdir(parents=True, exist_ok=True)
        # A file that cannot be started is never opened, so a build that starts it would go unexplained.
        (source / path).touch(0o755)
    os.mkfifo(state / "stop")
    (state / "places.json").write_text(json.dumps({"source": str(source), "project": str(project), "files": files, "folders": folders}))


def events(descriptor: int) -> Iterator[tuple[int, int, str]]:
    while select.select([descriptor], [], [], 0)[0]:
        data, start = os.read(descriptor, 1 << 16), 0
        while start < len(data):
            number, mask, _, length = EVENT.unpack_from(data, start)
            start += EVENT.size + length
            yield number, mask, os.fsdecode(data[start - length : start].rstrip(b"\0"))


def checked(result: int) -> int:
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result


def witness(places: dict[str, Any]) -> str:
    """A folder at the project's top that no build has a use for."""
    return os.path.relpath(Path(places["project"], "nix"), places["source"])


def used_of(opened: Counter[str], places: dict[str, Any]) -> list[str]:
    """A build tool lists each folder at a project's top when it looks for build files, and the witness shows how often."""
    # sbt/stages.sbt lists the folders of sbt's projects. sbt searches each a number of times of its own.
    listing = Path(os.environ["NIX_BUILD_TOP"], "mif-bases")
    bases = listing.read_text().splitlines() if listing.exists() else []

    def is_used(folder: str) -> bool:
        parent = Path(places["source"], folder).parent
        if opened[os.path.join(folder, INNER)]:
            return True
        if parent == Path(places["project"]) or any(parent.glob("package.mill*")):
            return opened[folder] > opened[witness(places)]
        return opened[folder] > 0 and str(parent) not in bases

    return sorted([*filter(is_used, places["folders"]), *(path for path in places["files"] if opened[path])])


def watch(state: Path, places: dict[str, Any]) -> None:
    files = set(places["files"])
    folders = {witness(places), *places["folders"], *(os.path.join(folder, INNER) for folder in places["folders"])}
    result = state / "result.json"
    if not files and not places["folders"]:
        result.write_text(json.dumps({"used": []}))
        return
    # Watches are limited, so files share their folder's.
    watched = {path: Path(places["source"], path) for path in folders | set(map(os.path.dirname, files))}
    libc = ctypes.CDLL(None, use_errno=True)
    try:
        descriptor = checked(libc.inotify_init())
        # The kernel merges equal events in a row, so each closing has to come between them.
        wanted = OPEN | CLOSE | MOVED_FROM
        paths = {checked(libc.inotify_add_watch(descriptor, bytes(place), wanted)): path for path, place in watched.items() if place.is_dir()}
    except OSError as error:
        result.write_text(json.dumps({"fault": f"inotify says: {error.strerror}"}))
        return
    stop = os.open(state / "stop", os.O_RDWR)
    result.write_text(json.dumps({"fault": "the watching process has ended early"}))
    fcntl.flock(os.open(state / "places.json", os.O_RDONLY), fcntl.LOCK_EX)
    if os.fork():
        return
    # A pipeline in which the watching has begun would wait for this process.
    os.closerange(1, 3)

    opened: Counter[str] = Counter()
    is_stopped = has_lost = False
    while not is_stopped:
        is_stopped = stop in select.select([descriptor, stop], [], [])[0]
        for number, mask, name in events(descriptor):
            has_lost |= bool(mask & OVERFLOW)
            if mask & (OPEN | MOVED_FROM):
                path = os.path.join(paths[number], name) if name else paths[number]
                # A folder's own event counts, and not the twin that its parent gets.
                opened[path] += path in files or not name
    used = used_of(opened, places)
    result.write_text(json.dumps({"fault": "inotify has lost events"} if has_lost and not used else {"used": used}))


def advice(used: list[str], places: dict[str, Any]) -> str:
    """One command for each of the first few places. Several files of one folder count as that folder."""
    groups: dict[str, list[str]] = {}
    for path in used:
        name = os.path.relpath(Path(places["source"], path), places["project"])
        parent = os.path.dirname(name)
        groups.setdefault(parent if parent.strip("./") and path in places["files"] else name, []).append(name)
    names = [folder if len(members) > 1 else members[0] for folder, members in groups.items()]
    names = [name for name in names if not any(name.startswith(f"{other}/") for other in names)]
    more = f" and {len(names) - SHOWN} more" if len(names) > SHOWN else ""
    commands = " && ".join(shlex.join(["mif", "add", "file", name]) for name in names[:SHOWN])
    return f"has opened {', '.join(names[:SHOWN])}{more}, which its source leaves out\nIn the project, run: {commands}"


def report(state: Path, places: dict[str, Any]) -> int:
    os.write(os.open(state / "stop", os.O_RDWR), b"\n")
    fcntl.flock(os.open(state / "places.json", os.O_RDONLY), fcntl.LOCK_EX)
    result = json.loads((state / "result.json").read_text())
    if (state / "asked").exists() or HEAD in result.get("used", []):
        print("asks git, and its source in Nix has no history\nIn the project, run: mif add git")
        return 4
    if "fault" in result:
        # Without a file that was left out, only a library for git could have gone unnoticed.
        if places["files"] == [HEAD] and not places["folders"]:
            return 0
        print(f"cannot tell whether it has used a file that its source leaves out ({result['fault']})")
        print("Raise the system's limits on inotify, or set `stages = 0` in mif.toml.")
        return 3
    if result["used"]:
        print(advice(result["used"], places))
        return 3
    return 0


if __name__ == "__main__":
    command, folder, *words = sys.argv[1:]
    if command == "place":
        place(Path(folder), Path(words[0]), Path(words[1]), words[2], words[3])
    elif command == "watch":
        watch(Path(folder), json.loads(Path(folder, "places.json").read_text()))
    else:
        sys.exit(report(Path(folder), json.loads(Path(folder, "places.json").read_text())))
