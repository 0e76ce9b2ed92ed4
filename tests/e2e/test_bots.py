"""The recipes of docs/ci.md, with the commands that the page has."""

import json
import re
import shlex
import subprocess

import pytest
from support import MIF, ROOT, git
from support.flakes import edit, repository
from support.projects import yaml_project

PAGE = (ROOT / "docs/ci.md").read_text()


def blocks(language):
    return re.findall(f"```{language}\n(.*?)```", PAGE, re.DOTALL)


def scala_steward():
    """Its command, and the files that it commits."""
    [hooks] = blocks("hocon")
    return json.loads(re.search(r"postUpdateHooks = .*command = (\[.*?\])", hooks, re.DOTALL)[1]), ["."]


def renovate():
    own, operators = map(json.loads, blocks("json"))
    [command], [allowed] = own["postUpgradeTasks"]["commands"], operators["allowedCommands"]
    assert re.search(allowed, command)
    return shlex.split(command), [f":(glob){pattern}" for pattern in own["postUpgradeTasks"]["fileFilters"]]


@pytest.mark.slow
def test_the_job_fails_after_a_bump_until_a_bot_has_run_its_recipe(warm_mif, serve, tmp_path):
    mif, served = warm_mif, serve()
    for version in "123":
        served.publish("alpha", version)
    env = {"COURSIER_REPOSITORIES": f"central|{served.url}"}
    project = yaml_project(tmp_path / "project", ["org.example:alpha:1"])
    mif("init", "--library", "--no-store", cwd=project, env=env)
    repository(project, {})
    [job] = re.findall(r"fetch-depth: 0\n- run: mif (.*)", PAGE)

    for old, new, (command, committed) in [(1, 2, scala_steward()), (2, 3, renovate())]:
        edit(project / "build.mill.yaml", f"alpha:{old}", f"alpha:{new}")
        git(project, "commit", "-qam", "bump")
        mif(*job.split(), cwd=project, status=1)
        subprocess.run([MIF, *command[1:]], cwd=project, env=mif.env, check=True)
        git(project, "add", *committed)
        git(project, "commit", "-qm", "lock")
        assert command[0] == "mif" and git(project, "status", "--porcelain") == ""
        git(tmp_path, "clone", "-q", "project", f"clone-{new}")
        mif(*job.split(), cwd=tmp_path / f"clone-{new}")
        assert f"org.example:alpha {new}\n" in mif("list", cwd=project).stdout
