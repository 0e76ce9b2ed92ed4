"""What the launchers of sbt and Scala CLI hand to the JVM. A script that prints its arguments is that JVM."""

import subprocess

import pytest
from support import ROOT, git, write
from support.nix import literal
from support.projects import DOWNLOAD, sbt_project


def read(folder, files, *arguments, shell="sh", **env):
    script = f""". {ROOT}/nix/sbt/options.sh; sbtRead "$@" || exit; eval "printf '%s\\n' $sbtJvm JAR $sbtCommands" """
    env = {"PATH": "/usr/bin:/bin", "HOME": "/h"} | env
    return subprocess.run([shell, "-c", script, "sbt", *arguments], cwd=write(folder, files), env=env, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("shell", ["sh", "bash"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_sbts_options_come_in_the_order_of_its_script(shell, encoding, tmp_path):
    texts = {
        ".jvmopts": "-Xss8m # deep\r\n# -Dno=1\r\n\r\n  -Da=$HOME/x\r\n-Dhosts=a|*.b",
        ".sbtopts": "-J-Xmx2g\n--sbt-boot\n~/boot\n\"-Db=it's so\"\n--client\n-java-home /gone\n",
    }
    files = {name: text.encode(encoding) for name, text in texts.items()}
    result = read(tmp_path, files, "-Dc=1", "--batch", "set a := '*'; b", shell=shell, JAVA_OPTS="-Dfirst=*", SBT_OPTS="-Dlast=1  --no-colors -ea")
    assert result.stdout.splitlines() == [
        *["-Dfirst=*", "-Xss8m", "-Da=/h/x", "-Dhosts=a|*.b", "-Xmx2g", "-Dsbt.boot.directory=/h/boot", "-Db=it's so", "-Dc=1"],
        *["-Dlast=1", "-Dsbt.log.noformat=true", "-ea", "JAR", "set a := '*'; b"],
    ]


def test_sbt_has_the_scripts_defaults(tmp_path):
    assert read(tmp_path, {}, "-mem", "64").stdout.split() == ["-Dfile.encoding=UTF-8", "-Xms64m", "-Xmx64m", "-Xss4M", "JAR"]


@pytest.mark.parametrize(("text", "message"), [('-Da="b', ".sbtopts has a line that the shell cannot read: -Da."), ("--mem", "--mem needs a value")])
def test_a_bad_option_of_sbts_is_named(text, message, tmp_path):
    result = read(tmp_path, {".sbtopts": text})
    assert result.returncode == 2 and message in result.stderr


@pytest.mark.parametrize(("named", "used"), [("here", "here"), ("gone", "locked")])
def test_the_locks_repositories_stand_in_for_a_missing_file(named, used, tmp_path):
    result = read(tmp_path, {"here": "", ".jvmopts": f"-Dsbt.repository.config={named}"}, MIF_SBT_REPOSITORIES="locked")
    assert [word for word in result.stdout.split() if "repository" in word][-1] == f"-Dsbt.repository.config={used}"


def test_the_nix_launcher_gives_scala_cli_the_options_of_the_lock(nix):
    java = '#!/bin/sh\nwhile [ "$1" != -jar ]; do shift; done; shift 2; echo "$COURSIER_MODE $*" | sed "s|$JAVA_HOME|/jdk|"'
    jre = f"""runCommand "jre" {{ java = {literal(java)}; }} ''printf %s "$java" > java; install -D java $out/bin/java''"""
    launcher = f"""(callPackage {literal(ROOT / "nix/environment/launcher.nix")} {{ tool = "scala-cli"; version = "1"; jar = "/none"; jre = {jre}; }})"""
    script = """export COURSIER_MODE=offline; mkdir -p p/.scala-build; cd p; touch a.scala .scala-build/A.java
        scala-cli run . -- --jvm; scala-cli version; scala-cli --power package --server=false -j 17 .
        scala-cli a.scala; scala-cli shebang a.scala x; scala-cli fmt .; touch A.java; scala-cli test ."""
    rest = "--js-cli-on-jvm --actions=false"
    assert nix.script(script, f"{launcher} configure-mill-env-hook").splitlines() == [
        f"offline,offline run . --server=false --java-home=/jdk {rest} -- --jvm",
        "offline,offline version",
        f"offline,offline --power package --server=false -j 17 . {rest}",
        f"offline,offline a.scala --server=false --java-home=/jdk {rest}",
        f"offline,offline shebang --server=false --java-home=/jdk {rest} a.scala x",
        "offline,offline fmt .",
        f"offline,offline test . --java-home=/jdk {rest}",
    ]


def test_an_sbt_that_rejects_mifs_settings_still_locks(mif, tmp_path):
    script = f"""#!/bin/sh
        if [ -s "$HOME/.sbt/settings/mif.sbt" ]; then echo "$HOME/.sbt/settings/mif.sbt:3: error: not found"; exit 1; fi
        [ "$*" = Test/compile ] || exit 1
        {DOWNLOAD}"""
    (write(tmp_path / "bin", {"sbt": script}) / "sbt").chmod(0o755)
    result = mif("run", cwd=sbt_project(tmp_path / "project", ""), env={"PATH": f"{tmp_path}/bin:{mif.env['PATH']}"})
    assert "only what `Test/compile` needs is locked" in result.stderr and "Locked 1 file" in result.stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_home_in_sbts_options_is_the_users(encoding, mif, tmp_path):
    script = f"""#!/bin/sh
        . {ROOT}/nix/sbt/options.sh; sbtRead; eval "printf '%s\\n' $sbtJvm" > "$REPORT"
        git status --short >> "$REPORT"; {DOWNLOAD}"""
    (write(tmp_path / "bin", {"sbt": script}) / "sbt").chmod(0o755)
    texts = {".jvmopts": '-Da=$HOME/a\r\n"-Db=${HOME}"\r\n-Dc=$HOMES~/c', ".sbtopts": "--sbt-boot ~/d\n"}
    project = write(sbt_project(tmp_path / "project", ""), {name: text.encode(encoding) for name, text in texts.items()})
    for words in (["init", "-q"], ["add", "."], ["commit", "-qm", "first"]):
        git(project, *words)
    mif("run", cwd=project, env={"PATH": f"{tmp_path}/bin:{mif.env['PATH']}", "REPORT": tmp_path / "report"})
    home = mif.home
    assert (tmp_path / "report").read_text().split() == [f"-Da={home}/a", f"-Db={home}", "-Dc=~/c", f"-Dsbt.boot.directory={home}/d", "-Xss4M"]
