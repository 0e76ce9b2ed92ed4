"""Locking with real sbt, and its two builders."""

import pytest
from support import MILL, OFFLINE_JVM, write
from support.installed import run_installed
from support.mif import Mif
from support.nix import literal, source
from support.projects import (
    MAIN,
    example,
    keep_sbt_to_central,
    sbt_project,
    yaml_project,
)
from support.shared import once

PASSWORD = "correct-horse"
LOGIN = f"realm=corp\nhost=127.0.0.1\nuser=ci\npassword={PASSWORD}\n"


@pytest.fixture
def lock(tmp_path, locker, nix):
    """mif with the shared cache and store, and a home of its own."""
    mif = Mif(tmp_path / "home", nix, locker.cache)
    keep_sbt_to_central(mif)
    return mif


def package(builder, project, arguments=""):
    name = 'name = "library";' if builder.startswith("publish") else 'pname = "app"; version = "1";'
    return f"({builder} (quick // {{ {name} src = {source(project)}; lockFile = {literal(project / 'lock.nix')}; {arguments} }}))"


def application(project, arguments=""):
    return package("buildSbtApplication", project, arguments)


def test_no_option_leads_sbt_out_of_the_lock(lock, nix, tmp_path):
    project, outside = example("sbt", tmp_path), tmp_path / "outside"
    files = {
        ".sbtopts": f"\ufeff--sbt-boot {outside}/boot\r\n--ivy {outside}/ivy\r\n-Dfrom.sbtopts=1",
        ".jvmopts": f"-Dsbt.global.base={outside}/base\n-Dsbt.coursier=false\n-Duser.home={outside}\n-Dfrom.jvmopts=1\n",
        "check.sbt": 'version := Seq("sbtopts", "jvmopts", "variable").map(name => sys.props("from." + name).toInt).mkString',
    }
    write(project, files)
    options = f"-Dsbt.coursier.home={outside}/coursier -Dfrom.variable=1"
    env = {"SBT_OPTS": options, "JAVA_OPTS": f"-Dsbt.launcher.coursier=false -Dsbt.global.zinc={outside}/zinc"}
    assert "warning" not in lock("run", cwd=project, env=env).stderr
    assert not outside.exists()
    assert nix.script("app", application(project, f"SBT_OPTS = {literal(options)};")) == '{"tool":"sbt"}\n'


PLUGINS = 'addSbtPlugin("com.eed3si9n" % "sbt-assembly" % "2.3.1")\naddSbtPlugin("com.github.sbt" % "sbt-native-packager" % "1.11.7")'
BUILD = """ThisBuild / scalaVersion := "3.3.6"
val agent = taskKey[File]("")
lazy val root = project.in(file(".")).aggregate(core, server)
lazy val core = project
lazy val server = project.dependsOn(core).enablePlugins(JavaAppPackaging).settings(
  libraryDependencies += "org.scalameta" %% "munit" % "1.0.0" % Test,
  agent := dependencyResolution.value.retrieve("org.slf4j" % "slf4j-nop" % "1.7.36", None, target.value, streams.value.log).right.get.head,
  Universal / mappings += agent.value -> "agent.jar")
lazy val apart = project.disablePlugins(AssemblyPlugin).settings(
  scalaVersion := "2.13.16", libraryDependencies += "org.apache.commons" % "commons-text" % "1.12.0")
lazy val broken = project
lazy val hidden = project.settings(csrCacheDirectory := target.value / "cache", autoScalaLibrary := false, managedScalaInstance := false)
"""
SOURCES = {
    "project/plugins.sbt": PLUGINS,
    "core/src/main/scala/Core.scala": 'def say(words: Seq[String]) = println((words :+ sys.props("end")).mkString("|"))',
    "server/src/main/scala/Main.scala": "@main def one(words: String*) = say(words)\n@main def two(words: String*) = say(words.reverse)",
    "server/src/test/scala/Test.scala": 'class Test extends munit.FunSuite { test("runsInNix") { say(Nil) } }',
    "apart/src/main/scala/Main.scala": 'object Main extends App { println(org.apache.commons.text.WordUtils.capitalize("a part")) }',
    "broken/src/main/scala/Broken.scala": "object {",
}


@pytest.fixture
def several(shared, lock):
    def fill(project):
        message = lock("run", cwd=sbt_project(project, BUILD, SOURCES)).stderr
        assert "a task beyond `Test/compile` has failed" in message and "outside Coursier's cache:\n  hidden\n" in message

    return once(shared / "several", fill)


@pytest.mark.slow
@pytest.mark.parametrize(("packager", "made"), [("null", "share/java/app.jar"), ('"stage"', "share/app/agent.jar"), ('"classpath"', "share/java/app")])
def test_each_packager_gives_the_same_program(packager, made, several, nix):
    arguments = f"""project = "server"; packager = {packager}; mainClass = "two"; jvmFlags = [ "-Dend=it's $HOME" ];"""
    built = application(several, arguments)
    assert nix.script("app -h 'a b'", built) == "a b|-h|it's $HOME\n"
    assert (nix.build(built) / made).exists()
    nix.build(built, "--check")


@pytest.mark.slow
def test_a_project_that_is_not_aggregated_is_built_and_another_tested(several, nix):
    built = application(several, 'project = "apart"; doCheck = true; testTargets = [ "server/test" ]; jdk = jdk25;')
    assert "runsInNix" in nix.attempt(built).stderr
    assert nix.script("app", built) == "A Part\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "`root` has no main class. Set `mainClass`, or set `project` to one of: apart, broken, core, hidden, root, server."),
        ('project = "server";', "`server` has several main classes. Set `mainClass` to one of: one, two."),
        ('project = "nosuch";', "the build has no project `nosuch`"),
        ('project = "core"; packager = "stage";', "`core` lacks the plugin for that packager. It can use: assembly, classpath."),
        ('packager = "zip";', "Choose one of: assembly stage classpath."),
    ],
)
def test_a_wrong_argument_is_explained(arguments, message, several, nix):
    assert message in nix.failure(application(several, arguments))


@pytest.mark.slow
def test_a_failed_build_names_a_task_of_sbts(several, nix):
    edit = """echo 'LocalProject("apart") / libraryDependencies += "org.example" % "added" % "1.0"' > added.sbt"""
    ending = nix.last_lines(application(several, f'project = "apart"; postPatch = {literal(edit)};'))
    assert "org/example/added/1.0/added-1.0.pom\n" in ending and "mif run --task apart/Runtime/fullClasspathAsJars\n" in ending


RUNS = """ThisBuild / autoScalaLibrary := false
def provided = libraryDependencies += "org.apache.commons" % "commons-text" % "1.12.0" % Provided
def sources = Compile / javaSource := (ThisBuild / baseDirectory).value / "shared"
lazy val unforked = project.settings(sources, provided,
  Compile / mainClass := Some("Admin"),
  Compile / run / mainClass := Some("Server"),
  Compile / run := Defaults.runTask(Compile / fullClasspath, Compile / run / mainClass, Compile / run / runner).evaluated)
lazy val ash = project.enablePlugins(JavaAppPackaging, AshScriptPlugin).settings(sources, provided,
  run / fork := true,
  run / javaOptions ++= Seq("-Dunit=a * b", "-Dhome=" + sys.props("user.home"), "-Dscratch=" + sys.props("java.io.tmpdir") + "/app"),
  run / envVars := sys.env + ("TZ" -> "UTC"),
  Compile / packageBin / packageOptions += Package.ManifestAttributes("Premain-Class" -> "Admin"),
  Universal / javaOptions += "-javaagent:" + (Compile / packageBin).value,
  Compile / packageDoc / mappings := Nil)
"""
REPORT = """public class Admin {
  public static void premain(String options) { System.out.print("agent "); }
  public static void main(String[] words) { report("Admin"); }
  static void report(String name) {
    System.out.println(String.join("|", name, System.getProperty("unit"), System.getProperty("home"), System.getProperty("scratch"),
      System.getenv("TZ"), System.getenv("NIX_BUILD_TOP"), "open=" + String.class.getModule().isOpen("java.lang", Admin.class.getModule()),
      "provided=" + (Admin.class.getResource("/org/apache/commons/text/WordUtils.class") != null)));
  }
}"""


@pytest.fixture
def runs(shared, lock):
    files = {
        "project/plugins.sbt": PLUGINS,
        ".jvmopts": "--add-opens java.base/java.lang=ALL-UNNAMED\r\n-Dsbt.color=false\r\n",
        ".sbtopts": "'-J-Dunit=two words'\n",
        "shared/Admin.java": REPORT,
        "shared/Server.java": 'public class Server { public static void main(String[] words) { Admin.report("Server"); } }',
    }
    return once(shared / "runs", lambda project: lock("run", cwd=sbt_project(project, RUNS, files)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ('project = "unforked"; packager = "classpath";', "Server|two words|null|null|null|null|open=true|provided=true"),
        ('project = "unforked"; packager = "assembly";', "Admin|two words|null|null|null|null|open=true|provided=true"),
        ('project = "ash"; packager = "stage"; fallbackMainClass = "Server";', "agent Server|a * b|/home/user|/tmp/app|UTC|null|open=false|provided=false"),
    ],
)
def test_the_program_has_what_run_has(arguments, expected, runs, nix):
    result = nix.build(application(runs, arguments))
    assert run_installed(nix, result / "bin/app").stdout == f"{expected}\n"


MILL_LIBRARY = f"""//| mill-version: {MILL}
package build
import mill.*, javalib.*, publish.*

object first extends JavaModule with PublishModule {{
  def mvnDeps = Seq(mvn"org.apache.commons:commons-text:1.12.0")
  def publishVersion = "1.0"
  def pomSettings = PomSettings("", "org.example", "", Nil, VersionControl(), Nil)
}}
"""
SBT_LIBRARY = """name := "second"
organization := "org.example"
version := "1.0"
scalaVersion := "2.13.16"
libraryDependencies += "org.example" % "first" % "1.0"
"""


@pytest.mark.slow
def test_libraries_chain_from_mill_to_sbt_and_back(lock, nix, tmp_path):
    def lock_with(library, project):
        home = nix.build(library)
        if (home / "local/org.example/second_2.13").exists():
            # The links to the first library lead into the sandbox's store.
            files = {str(path.relative_to(home)): nix.read(path) for path in home.rglob("*") if not path.is_dir()}
            home = write(tmp_path / "ivy", files)
        lock("run", cwd=project, env={"JAVA_TOOL_OPTIONS": f"{OFFLINE_JVM} -Dcoursier.ivy.home={home} -Divy.home={home}"})
        assert "org/example" not in (project / "lock.nix").read_text()
        return f"buildInputs = [ {library}.setupHook ];"

    java = 'package a; public class A { public static String text() { return org.apache.commons.text.WordUtils.capitalize("mill"); } }'
    project = write(tmp_path / "first", {"build.mill": MILL_LIBRARY, "first/src/a/A.java": java})
    lock("run", cwd=project)
    first = package("publishMillJar", project, 'publishTargets = [ "first" ];')

    project = sbt_project(tmp_path / "second", SBT_LIBRARY, {"src/main/scala/B.scala": 'package b\nobject B { def text = a.A.text + " sbt" }'})
    second = package("publishSbtJar", project, lock_with(first, project))
    nix.build(second)
    nix.build(second, "--check")

    project = yaml_project(tmp_path / "third", ["org.example:second_2.13:1.0"])
    write(project, {"src/Main.java": "public class Main { public static void main(String[] a) { System.out.println(b.B.text()); } }"})
    third = package("buildMillApplication", project, 'module = "";' + lock_with(second, project))
    assert nix.script("app", third) == "Mill sbt\n"


@pytest.mark.slow
def test_the_ivy_home_and_the_login_that_variables_name_are_used(lock, serve, tmp_path):
    maven, published = serve(login=f"ci:{PASSWORD}"), serve()
    maven.publish("plugin", "1.0")
    published.publish_ivy("beta", "1.0")
    keep_sbt_to_central(lock, f"corp: {maven.url}")
    home = write(tmp_path / "ivy", {f"local/{path}": content for path, content in published.files.items() if not path.endswith("/")})
    build = 'autoScalaLibrary := false\nlibraryDependencies += "org.example" % "beta" % "1.0"'
    project = sbt_project(tmp_path / "project", build, {"project/plugins.sbt": 'libraryDependencies += "org.example" % "plugin" % "1.0"'})
    env = {"JAVA_OPTS": f"-Dsbt.ivy.home={home}", "SBT_CREDENTIALS": write(lock.home, {"named": LOGIN}) / "named"}
    said, text = lock("run", cwd=project, env=env).stderr, (project / "lock.nix").read_text()
    assert PASSWORD not in said + text and "plugin-1.0.jar" in maven.downloads()
    assert "org.example" not in text and [path.name for path in home.iterdir()] == ["local"]


@pytest.mark.slow
def test_a_users_repositories_and_login_are_needed_only_to_lock(lock, nix, serve, tmp_path):
    maven, ivy = serve(login=f"ci:{PASSWORD}"), serve(base="/ivy")
    maven.publish("alpha", "1.0")
    maven.publish("plugin", "1.0")
    ivy.publish_ivy("beta", "1.0")
    pattern = "[organization]/[module]/[revision]/[type]s/[artifact].[ext]"
    keep_sbt_to_central(lock, f"corp: {maven.url}", f"old: {ivy.url}/, {pattern}")
    build = 'scalaVersion := "2.13.16"\nlibraryDependencies ++= Seq("alpha", "beta").map("org.example" % _ % "1.0")'
    project = sbt_project(tmp_path / "project", build, {"src/main/java/Main.java": MAIN})
    write(project, {"project/plugins.sbt": 'libraryDependencies += "org.example" % "plugin" % "1.0"'})
    write(lock.home, {".sbt/.credentials": LOGIN})
    result = lock("run", cwd=project)
    assert PASSWORD not in result.stderr + (project / "lock.nix").read_text()
    assert {"alpha-1.0.jar", "plugin-1.0.jar"} <= set(maven.downloads())

    stranger = Mif(tmp_path / "stranger", cache=lock.cache)
    assert "Verified" in stranger("verify", cwd=project).stderr
    assert nix.script("app alpha beta", application(project)) == "alpha 1.0\nbeta 1.0\n"
