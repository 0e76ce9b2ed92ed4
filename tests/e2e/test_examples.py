"""Runs the commands in the README and in each example, and looks for the output that they show."""

import re
import shutil
import subprocess

import pytest
from support import MIF, ROOT
from support.nix import literal, project_build
from support.projects import example, session

EXAMPLES = sorted(path.parent.name for path in ROOT.glob("examples/*/README.md"))
# An example that has `mif init` is built as a flake, by the tests of its subject.
LOCKED = [name for name in EXAMPLES if not re.search(r"(?m)^(\$ )?mif init$", (ROOT / "examples" / name / "README.md").read_text())]


def on_host(mif, command, expected, cwd):
    programs = mif.home / "bin"
    if not programs.exists():
        programs.mkdir()
        (programs / "mif").symlink_to(MIF)
    env = mif.env | {"PATH": f"{programs}:{mif.env['PATH']}"}
    result = subprocess.run(command, shell=True, cwd=cwd, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
    assert result.returncode == 0 and set(expected) <= set(result.stdout.splitlines()), result.stdout
    assert "has not downloaded the compiler bridge" not in result.stdout


@pytest.mark.slow
@pytest.mark.parametrize("name", LOCKED)
def test_example(name, locked_example, locker, nix, tmp_path):
    project = example(name, tmp_path)
    offline = []
    for command, expected in session(project / "README.md"):
        if (command, expected) == ("mif run", []):
            shutil.copy(locked_example(name) / "lock.nix", project)
        elif command.startswith("mif "):
            on_host(locker, command, expected, project)
        else:
            offline.append((command, expected))
    commands = "\n".join(command for command, _ in offline)
    # The plugin of the Mill 0.11 example runs git.
    log = (nix.build(project_build(project, commands, inputs="cache.launcher jre git")) / "log").read_text()
    # Mill puts a task's number before its lines.
    assert all(f"{line}\n" in log for _, expected in offline for line in expected), log
    assert "up to date" in locker("run", "-p", project).stderr
    if name == "sbt":
        assert nix.script("app", f"(callPackage {literal(project / 'package.nix')} {{ }})") == '{"tool":"sbt"}\n'


def test_every_example_is_listed():
    assert sorted(re.findall(r"^\| \[(.*?)\]", (ROOT / "examples/README.md").read_text(), re.MULTILINE)) == EXAMPLES


def test_readme(locked_example, locker, tmp_path):
    project = example("hello", tmp_path / "examples")
    (project / "lock.nix").write_bytes((locked_example("hello") / "lock.nix").read_bytes())
    readme = (ROOT / "README.md").read_text()
    (first,) = re.findall(r"^cargo run --release -- (.*?) +#", readme, re.MULTILINE)
    on_host(locker, f"mif {first}", [], tmp_path)
    for command, expected in session(ROOT / "README.md"):
        on_host(locker, command, expected, project)
