"""A library of the team's own, whose dependencies the lock of its user has to follow."""

import json
import re

import pytest
from support import write
from support.nix import literal, source
from support.projects import DOWNLOAD, yaml_project
from support.repository import jar


def library(folder, needs, name="ours", version="1.0", published="20270101000000"):
    """What `publishLocal` leaves."""
    descriptor = f"""<ivy-module version="2.0">
      <info organisation="org.example" module="{name}" revision="{version}" publication="{published}"/>
      <configurations><conf name="compile"/><conf name="runtime" extends="compile"/><conf name="default" extends="runtime"/></configurations>
      <publications><artifact name="{name}" type="jar" ext="jar" conf="compile"/></publications>
      <dependencies>
        <dependency org="org.example" name="{needs}" rev="1.0" conf="compile->compile;runtime->runtime"/>
      </dependencies>
    </ivy-module>"""
    write(folder / f"local/org.example/{name}/{version}", {"ivys/ivy.xml": descriptor, f"jars/{name}.jar": jar(name, published)})
    return folder


def advice(text):
    return re.search(r"(?:update it with `|In the project, run: )mif ([^`\n]*)", text)[1]


def test_only_the_dependencies_of_a_library_that_was_read_count(mif, tmp_path):
    ivy = library(library(tmp_path / "ivy", "alpha"), "alpha", name="unused")
    project = write(tmp_path / "project", {"get.sh": f'{DOWNLOAD}; cat "$HOME/.ivy2/local/org.example/ours/1.0/ivys/ivy.xml"'})
    mif("run", "--local-library", ivy, "--", "sh", "get.sh", cwd=project)
    assert re.findall('"ivy2Local:(.*?)"', (project / "lock.nix").read_text()) == ["org.example/ours/1.0"]

    library(library(ivy, "alpha", published="20280101000000"), "beta", name="unused")
    mif("check", "--local-library", ivy, cwd=project)
    assert "so they were not compared:\n  org.example:ours:1.0\n" in mif("check", cwd=project).stderr
    newer = library(tmp_path / "newer", "alpha", version="2.0")
    assert "has another version" in mif("check", "--local-library", newer, cwd=project, status=1).stdout

    library(ivy, "beta")
    stale = mif("check", "--local-library", ivy, cwd=project, status=1)
    assert stale.stdout == "the local library org.example:ours:1.0 has other dependencies\n"
    mif(*advice(stale.stderr).split(), cwd=project)
    mif("check", "--local-library", ivy, cwd=project)


@pytest.mark.long
def test_a_changed_library_is_noticed_and_the_advice_of_nix_works(locker, nix, serve, tmp_path):
    repository = serve()
    repository.publish("alpha", "1.0")
    repository.publish("beta", "1.0")
    project = yaml_project(tmp_path / "design", ["org.example:ours:1.0"], repositories=[repository.url])
    ivy = library(library(tmp_path / "ivy", "alpha"), "alpha", name="unused")
    # As in a development shell.
    env = {"JAVA_OPTS": f"-Divy.home={ivy} -Dcoursier.ivy.home={ivy}"}
    place = ["--lock", "nix/locks/design.nix"]
    (project / "nix/locks").mkdir(parents=True)
    locker("run", *place, cwd=project, env=env)
    lock = project / place[1]
    assert re.findall('"ivy2Local:(.*?)"', lock.read_text()) == ["org.example/ours/1.0"]
    said = locker("why", "alpha", *place, cwd=project, status=2).stderr
    assert "needs local libraries, which no lock can hold:\n  org.example:ours:1.0" in said and "--local-library" in said

    changed = library(tmp_path / "changed", "beta")
    assert "other dependencies" in locker("check", *place, cwd=project, env={"JAVA_OPTS": f"-Divy.home={changed}"}, status=1).stdout
    package = f"""buildLockedJars (quick // {{ pname = "design"; version = "1"; src = {source(project)}; lockFile = {literal(lock)};
        localLibraries = [ ({source(changed)}) ]; command = "mill -i jar + run beta"; }})"""
    ending = nix.last_lines(package)
    assert "Changed since locking: the local library org.example:ours:1.0." in ending
    words = [str(nix.on_disk(word)) if word.startswith("/nix/") else word for word in advice(ending).split()]
    # The shell still has the old library, and the flag wins.
    assert "Added org.example:beta" in locker(*words, cwd=project, env=env).stderr
    assert (ivy / "local/org.example/ours/1.0/ivys/ivy.xml").read_text().count('"alpha"') == 1
    assert "beta 1.0\n" in nix.attempt(package).stderr

    [answer] = json.loads(locker("why", "org.example:ours", *place, "--local-library", changed, "--format", "json", cwd=project).stdout)
    assert (answer["name"], answer["locked"], answer["shippedBy"]) == ("org.example:ours", False, [""])
