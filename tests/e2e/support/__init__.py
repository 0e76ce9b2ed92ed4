"""What the end-to-end tests and the benchmarks share."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
MIF = Path(os.environ.get("MIF_UNDER_TEST", TARGET / "debug/mif"))
MILL = "1.1.0"
OLD_MILL = "0.12.17"
OLDEST_MILL = "0.11.13"
# The commit whose locks and whose overlay must keep working with this mif.
RELEASED = "f9c7e77"
# Version 0.5.0, whose flakes build in one derivation and must keep working.
UNSTAGED = "60b1c9f"

# Every JVM here is short-lived. One that downloads little or nothing has no use for the optimising compiler.
QUICK_JVM = "-XX:+UseSerialGC -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
OFFLINE_JVM = f"{QUICK_JVM} -XX:TieredStopAtLevel=1"


def write(root, files):
    for name, content in files.items():
        path = Path(root, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return Path(root)


def snapshot(root):
    """Every entry below `root`, to show that nothing has changed."""

    def state(path):
        return os.readlink(path) if path.is_symlink() else path.is_file() and path.read_bytes()

    return {str(path.relative_to(root)): state(path) for path in Path(root).rglob("*")}


def released_source(folder, commit=RELEASED):
    """The files of a released commit, from the repository's history."""
    folder.mkdir(parents=True, exist_ok=True)
    subprocess.run(["tar", "-x"], input=subprocess.check_output(["git", "archive", commit], cwd=ROOT), cwd=folder, check=True)
    return folder


def git(folder, *arguments):
    identity = ["-c", "user.name=test", "-c", "user.email=test@repo.example"]
    return subprocess.run(["git", *identity, *arguments], cwd=folder, check=True, capture_output=True, text=True).stdout
