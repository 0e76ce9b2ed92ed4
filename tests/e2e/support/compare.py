"""`mif compare`, as the measure of a package."""

import json
import subprocess


def attempt(machine, project, *arguments, status):
    command = ["mif", "compare", *map(str, arguments)]
    result = subprocess.run(command, cwd=project, env=machine.env, capture_output=True, text=True, timeout=1800, check=False)
    assert result.returncode == status, result.stdout[-6000:] + result.stderr[-6000:]
    return result


def compare(machine, project, *arguments, status=0):
    """The report. By default the package must equal `run`. With `"--", ...` among the arguments, both programs run."""
    return json.loads(attempt(machine, project, "--json", *arguments, status=status).stdout)


def places(findings):
    """Each finding of a report's list as `module: subject name file`."""
    return {f"{one['module']}: " + " ".join(filter(None, [one["subject"], one["name"], one["file"]])) for one in findings}
