"""Signals, full disks and long silences."""

import os
import signal
import subprocess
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


@pytest.mark.long
def test_a_silent_step_gets_a_line_without_a_terminal(mif, tmp_path):
    script = f"{DOWNLOAD}; echo done compiling; until [ -e {tmp_path}/seen ] || [ $((n += 1)) = 200 ]; do sleep 1; done"
    with subprocess.Popen(mif.command("run", "--", "sh", "-c", script), cwd=write(tmp_path / "project", {"a": ""}), env=mif.env, stderr=subprocess.PIPE, text=True) as run:
        line = next(line for line in run.stderr if "Still at work" in line)
        (tmp_path / "seen").touch()
        run.stderr.read()
    assert "1 module compiled, sh -c" in line and run.returncode == 0
