"""Signals, full disks, runs at the same time, terminals and long silences."""

import contextlib
import os
import pty
import re
import signal
import subprocess
import termios
import time

import pytest
from support import write
from support.projects import DOWNLOAD


def on_small_disk(mif, variable, folder, *arguments, cwd):
    folder.mkdir()
    mount = f'mount -t tmpfs -o size=256k none {folder}; exec "$@"'
    command = ["unshare", "--map-root-user", "--mount", "sh", "-ec", mount, "sh", *mif.command(*arguments)]
    return subprocess.run(command, cwd=cwd, env=mif.env | {variable: str(folder)}, capture_output=True, text=True, check=False)


def test_a_full_scratch_folder_is_named_with_its_variable(mif, tmp_path):
    project = write(tmp_path / "project", {"a": ""})
    result = on_small_disk(mif, "TMPDIR", tmp_path / "small", "run", "--", "sh", "-c", "seq 100000", cwd=project)
    assert result.returncode == 2 and f"no room left in {tmp_path}/small\n" in result.stderr and "in TMPDIR" in result.stderr


def test_a_full_cache_gets_a_warning_and_a_lock(mif, tmp_path):
    project = write(tmp_path / "project", {"a": ""})
    script = f'{DOWNLOAD}; seq 100000 > "$COURSIER_CACHE/https/repo.example/large.txt"'
    result = on_small_disk(mif, "MIF_CACHE_DIR", tmp_path / "small", "run", "--", "sh", "-c", script, cwd=project)
    assert result.returncode == 0 and "large.txt" in (project / "lock.nix").read_text()
    assert f"will not be kept: there is no room left in {tmp_path}/small" in result.stderr and "in MIF_CACHE_DIR" in result.stderr


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_while_the_library_is_written_leaves_no_file_for_good(stop, mif, tmp_path):
    project = write(tmp_path / "project", {"build.mill": "", "flake.nix": "import ./nix/mif/overlay.nix"})

    def staged():
        return [os.path.join(folder, name) for folder, _, names in os.walk(project) for name in names if name.endswith(".tmp")]

    with subprocess.Popen(mif.command("init", "--update"), cwd=project, env=mif.env, stderr=subprocess.PIPE, text=True) as run:
        # It is frozen for each look, so that the signal finds it in the middle of a file.
        while run.poll() is None:
            run.send_signal(signal.SIGSTOP)
            os.waitid(os.P_PID, run.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
            if caught := [path for path in staged() if os.path.getsize(path)]:
                run.send_signal(stop)
            run.send_signal(signal.SIGCONT)
            if caught:
                break
            time.sleep(0.0005)
        said = run.stderr.read()
    assert caught
    if stop == signal.SIGKILL:
        assert staged() == caught
        mif("init", "--update", cwd=project)
    else:
        assert run.returncode == 0 and "Copied the Nix library" in said and "interrupted" not in said
    assert staged() == []


def test_updates_at_the_same_time_write_what_one_writes(mif, tmp_path):
    def updated(name, times):
        project = write(tmp_path / name / "project", {"build.mill": "", "flake.nix": "import ./nix/mif/overlay.nix"})
        runs = [subprocess.Popen(mif.command("init", "--update"), cwd=project, env=mif.env, stderr=subprocess.PIPE, text=True) for _ in range(times)]
        said = [run.communicate()[1] for run in runs]
        assert [run.returncode for run in runs] == [0] * times, said
        return {path.relative_to(project): path.read_bytes() for path in project.rglob("*") if path.is_file()}

    alone = updated("alone", 1)
    assert len(alone) > 2
    for attempt in range(5):
        assert updated(str(attempt), 4) == alone


def waits_until_seen(mif, folder):
    script = f"{DOWNLOAD}; echo done compiling; until [ -e {folder}/seen ] || [ $((n += 1)) = 200 ]; do sleep 1; done"
    return mif.command("run", "--", "sh", "-c", script)


def test_a_terminal_shows_a_step_while_it_runs_and_erases_it_afterwards(mif, tmp_path):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    shown, step = b"", b"1 module compiled, sh -c"
    with subprocess.Popen(waits_until_seen(mif, tmp_path), cwd=write(tmp_path / "project", {"a": ""}), env=mif.env | {"TERM": "xterm"}, stderr=terminal) as run:
        os.close(terminal)
        # Reading fails once the last process has closed the terminal.
        with open(screen, "rb", buffering=0) as reader, contextlib.suppress(OSError):
            while part := reader.read(4096):
                shown += part
                if step in shown:
                    (tmp_path / "seen").touch()
    assert run.returncode == 0 and step in shown
    # A long line wraps, and only its last row is erased.
    left = re.sub(r"[^\r\n]{0,100}\r\x1b\[2K", "\r", shown.decode())
    assert step.decode() not in left and "lock.nix" in left


@pytest.mark.long
def test_a_silent_step_gets_a_line_without_a_terminal(mif, tmp_path):
    with subprocess.Popen(waits_until_seen(mif, tmp_path), cwd=write(tmp_path / "project", {"a": ""}), env=mif.env, stderr=subprocess.PIPE, text=True) as run:
        line = next(line for line in run.stderr if "Still at work" in line)
        (tmp_path / "seen").touch()
        run.stderr.read()
    assert "1 module compiled, sh -c" in line and run.returncode == 0
