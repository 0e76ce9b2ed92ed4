"""What a user does between `mif init` and a running program."""

import json
import re

from . import MILL, OLDEST_MILL, git, write
from .installed import run_installed


def repository(folder, files, tag=None):
    """A file that starts with `#!` is executable."""
    write(folder, files | {".gitignore": "out\ntarget\nresult\n"})
    for name, content in files.items():
        if content[:2] == "#!":
            (folder / name).chmod(0o755)
    git(folder, "init", "-q")
    git(folder, "add", ".")
    git(folder, "commit", "-qm", "one")
    if tag:
        git(folder, "tag", tag)
    return folder


def mill_build(version, body):
    if version == OLDEST_MILL:
        return {".mill-version": version, "build.sc": "import mill._, scalalib._\n" + re.sub(r"\bTask\b", "T", body).replace("JavaTests", "JavaModuleTests")}
    if version != MILL:
        return {".mill-version": version, "build.mill": "package build\nimport mill._, scalalib._\n" + body}
    return {".mill-version": version, "build.mill": "package build\nimport mill.*, scalalib.*\n" + body.replace("ivy", "mvn").replace("Agg", "Seq")}


def java(name, expression):
    body = f"public static void main(String[] words) throws Exception {{ System.out.println({expression}); }}"
    return f"public class {name} {{ {body} }}"


def tracing(name, trace):
    """A program that prints its arguments, ends with 3, and shows in `trace` that it has run."""
    body = f"""new java.io.FileOutputStream({json.dumps(str(trace))}).close();
      System.out.println(java.util.Arrays.asList(words) + System.getProperty("mode") + System.getenv("app.mode"));
      System.exit(3);"""
    return f"public class {name} {{ public static void main(String[] words) throws Exception {{ {body} }} }}"


def follow(machine, project, said):
    """Runs the commands that `mif init` has ended with, and returns Nix's log."""
    commands = re.findall("`(.*?)`", said.splitlines()[-1])
    return machine.sh("; ".join(commands) + " -L", project)


def edit(path, old, new):
    assert old in path.read_text(), path.read_text()
    path.write_text(path.read_text().replace(old, new))


def output(machine, project, *arguments, program=None, **options):
    """What the package's program prints on a machine that has only its closure."""
    return run_installed(machine.nix, project / "result/bin" / (program or project.name), *arguments, **options).stdout


def own_run(machine, project, command):
    """What the build tool prints, on the flake's JDK."""
    return machine.sh(f"nix develop --command {command} 2>../own-run.log || {{ cat ../own-run.log; false; }}", project)


def closure(machine, project):
    return [path.split("-", 1)[1] for path in machine.nix.closure(project / "result")]
