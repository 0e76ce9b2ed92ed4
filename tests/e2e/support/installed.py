"""Runs what Nix has built as on a machine that has only its closure."""

import subprocess
import tempfile
from pathlib import Path

from . import write
from .store_copies import store_path

USER = 1000
HOME = "/home/user"
WORK = "/work"
ETC = {
    "passwd": f"user:x:{USER}:{USER}::{HOME}:/noshell\n",
    "group": f"user:x:{USER}:\n",
    "hosts": "127.0.0.1 localhost\n::1 localhost\n",
}


def run_installed(nix, program, *arguments, cwd=None, env=None, also=(), stdin="", status=0, timeout=300):
    """Runs a file of `nix`'s store as an ordinary user, with a loopback interface of its own and no other.

    The home is empty and read-only. /tmp is empty and writable, and so is the working folder unless `cwd` names
    one of the host. There is no /usr, no /bin and nothing on PATH. `also` names store paths whose closures are
    there too. A `status` of None takes any.
    """
    paths = sorted({path for root in (program, *also) for path in nix.closure(root)})
    # nixpkgs' glibc finds its C.UTF-8 by itself.
    variables = {"HOME": HOME, "USER": "user", "PATH": "/no-such-path", "LOCPATH": f"{store_path('glibc')}/lib/locale"}
    with tempfile.TemporaryDirectory() as etc:
        options = [
            *("--unshare-all", "--unshare-user", "--uid", USER, "--gid", USER, "--cap-drop", "ALL"),
            *("--hostname", "localhost", "--die-with-parent", "--new-session", "--clearenv"),
            *(word for name, value in (variables | (env or {})).items() for word in ("--setenv", name, value)),
            *(word for path in paths for word in mount(nix.on_disk(path), path)),
            *("--ro-bind", write(etc, ETC), "/etc", "--proc", "/proc", "--dev", "/dev", "--tmpfs", "/tmp", "--dir", HOME),
            *(("--bind", cwd, WORK) if cwd else ("--tmpfs", WORK)),
            *("--remount-ro", "/", "--chdir", WORK),
        ]
        command = [str(word) for word in ("bwrap", *options, "--", nix.in_store(program), *arguments)]
        result = subprocess.run(command, input=stdin, capture_output=True, text=True, timeout=timeout, check=False)
    assert status in (None, result.returncode), f"status {result.returncode}\n{result.stdout[-2000:]}{result.stderr[-6000:]}"
    return result


def mount(source: Path, path: str):
    return ("--symlink", source.readlink(), path) if source.is_symlink() else ("--ro-bind", source, path)
