"""Which JDKs Nix uses, and that a lock is made for them. test_current_nix.py has a module with its own."""

import json
import re
import shutil
import zipfile

import pytest
from support import OLD_MILL, central, conda, write
from support.flakes import java, mill_build, output, repository
from support.projects import DOWNLOAD, yaml_project
from support.repository import depends_on, pom


def profile(condition):
    return f"<profiles><profile><activation><jdk>{condition}</jdk></activation>{depends_on('extra', '1')}</profile></profiles>"


@pytest.mark.parametrize("place", ["downloaded", "in the project"])
def test_a_jdk_that_is_not_installed_stops_only_a_lock_that_depends_on_it(place, mif, tmp_path):
    folder = "$COURSIER_CACHE/https/repo.example/m/org/example/thing/1"
    script = f'mkdir -p {folder}; cp thing.xml {folder}/thing-1.pom; echo "$JAVA_HOME $(command -v javac)" > "$REPORT"'
    flake = "{ outputs = _: buildLockedJars { jdk = pkgs.jdk99; }; }"
    project = write(tmp_path / "project", {"flake.nix": flake, "thing.xml": pom("thing", "1", profile("[9,)"))})
    env = {"REPORT": tmp_path / "report"}
    mif("run", "--", "sh", "-c", script, cwd=project, env=env)
    before = (project / "lock.nix").read_bytes()

    write(project, {"thing.xml" if place == "downloaded" else "repo/thing-1.pom": pom("thing", "1", profile("[90,)"))})
    write(project, {"mif.toml": 'name = "a"\njdk = 99\n'})
    said = mif("run", "--force", cwd=project, env=env, status=2).stderr
    assert "other dependencies there:\n  thing-1.pom\n" in said and "JDK 99 in JAVA_HOME or on PATH" in said
    assert (project / "lock.nix").read_bytes() == before
    # A project that an earlier mif has locked still locks.
    (project / "mif.toml").unlink()
    assert "warning: Nix will build on JDK 99" in mif("run", "--accept-changed", cwd=project, env=env).stderr

    home = write(tmp_path / "jdk", {"release": 'JAVA_VERSION="99.0.1"\n', "bin/java": "", "bin/javac": ""})
    for program in (home / "bin").iterdir():
        program.chmod(0o755)
    mif("run", "--accept-changed", cwd=project, env=env | {"PATH": f"{mif.env['PATH']}:{home}/bin"})
    assert env["REPORT"].read_text() == f"{home} {home}/bin/javac\n"


@pytest.mark.slow
def test_the_profiles_are_those_of_the_declared_jdk(warm_mif, serve, tmp_path):
    mif, served = warm_mif, serve()
    served.publish("thing", "1", profile("[21,)"))
    served.publish("extra", "1")
    (mif.home / ".jdks").mkdir()
    (mif.home / ".jdks/newer").symlink_to(conda.java_home(21))
    env = {"COURSIER_REPOSITORIES": f"central|{served.url}", "JAVA_HOME": conda.java_home(17)}
    project = write(yaml_project(tmp_path / "project", ["org.example:thing:1"]), {".java-version": "20"})

    def has_extra(*command):
        mif(*command, cwd=project, env=env)
        return "org.example:extra 1\n" in mif("list", cwd=project).stdout

    # Until there is a flake, nothing says that Nix will go by the declaration.
    assert not has_extra("run")
    assert has_extra("init", "--library", "--no-store")
    write(project, {".java-version": "17"})
    assert "from 21 to 17" in mif("check", cwd=project, status=1).stdout
    assert not has_extra("run")


def test_the_command_gets_the_home_of_the_jdk_on_path(mif, tmp_path):
    home = conda.java_home(21)
    env = {"REPORT": tmp_path / "report", "JAVA_HOME": "", "PATH": f"{home}/bin:{mif.env['PATH']}"}
    mif("run", "--", "sh", "-c", f'{DOWNLOAD}; echo "$JAVA_HOME" > "$REPORT"', cwd=write(tmp_path / "project", {"a": ""}), env=env)
    assert env["REPORT"].read_text() == f"{home.resolve()}\n"


def test_mills_own_default_counts_until_the_project_names_a_jdk(plain, warm_mif, tmp_path):
    resource = zipfile.ZipFile(central.mill()).read("mill/constants/BuildInfo.buildinfo.properties").decode()
    default = int(re.search(r"defaultJvmVersion=\D*(\d+)", resource)[1])
    project = shutil.copytree(plain, tmp_path / "project")
    # Mill has fetched this one for its owner.
    fetched = warm_mif.home / ".cache/coursier/arc/https/repo.example/jdk.tar.gz"
    fetched.mkdir(parents=True)
    (fetched / "jdk").symlink_to(conda.java_home(default))
    said = warm_mif("init", "--library", "--no-store", cwd=project, env={"JAVA_HOME": conda.java_home(17)}).stderr
    assert f"since Nix will use JDK {default}" in said
    assert json.loads((project / "mif.json").read_text())["jdk"] == default and "jdk" not in (project / "mif.toml").read_text()

    def change(files):
        write(project, files)
        return re.findall("the JDK has changed from (.*)", warm_mif("check", cwd=project, status=1).stdout)

    assert change({"mif.toml": (project / "mif.toml").read_text() + "jdk = 25\n"}) == [f"{default} to 25"]
    assert change({".java-version": "11"}) == [f"{default} to 17"]
    assert change({".mill-jvm-version": "temurin:22"}) == [f"{default} to 25"]


@pytest.mark.slow
def test_a_worker_of_mill_0_12_gets_its_jdk(machine, tmp_path):
    build = """object worker extends JvmWorkerModule { def jvmId = "21" }
    object app extends JavaModule { def zincWorker = mill.define.ModuleRef(worker) }"""
    project = repository(tmp_path / "hello", mill_build(OLD_MILL, build) | {"app/src/Main.java": java("Main", "Runtime.version().feature()")})
    machine.env["JAVA_HOME_21"] = str(conda.java_home(21))
    assert "warning" not in machine.sh("mif init", project)
    machine.sh("git add .; nix build", project)
    assert output(machine, project) == "21\n"
