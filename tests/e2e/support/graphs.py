"""Libraries whose resolution takes every turn, and one build of them for each build tool."""

from . import MILL, OLDEST_MILL, write
from .projects import sbt_project
from .repository import pom


def coordinates(name, version=None):
    return f"<groupId>org.example</groupId><artifactId>{name}</artifactId>" + (f"<version>{version}</version>" if version else "")


def needs(*dependencies):
    return "<dependencies>" + "".join(f"<dependency>{text}</dependency>" for text in dependencies) + "</dependencies>"


def manages(*dependencies):
    return f"<dependencyManagement>{needs(*dependencies)}</dependencyManagement>"


def publish_libraries(repository):
    only_poms = {
        "family": "<licenses><license><name>Family licence</name></license></licenses>",
        "bom": manages(coordinates("managed", "1.5"), coordinates("pinned", "4.0")),
    }
    for name, text in only_poms.items():
        repository.put(f"org/example/{name}/1/{name}-1.pom", pom(name, "1", f"<packaging>pom</packaging>{text}"))
    repository.publish("top", "1.0", f"<parent>{coordinates('family', '1')}</parent>" + needs(coordinates("middle", "1.0")))
    below = [coordinates("shared", "1.0"), coordinates("unwanted", "1.0"), coordinates("late", "1.0") + "<scope>runtime</scope>"]
    bom = manages(coordinates("bom", "1") + "<type>pom</type><scope>import</scope>")
    repository.publish("middle", "1.0", bom + needs(*below, coordinates("managed")))
    repository.publish("api", "1.0", needs(coordinates("shared", "3.0")))
    repository.publish("probe", "1.0", needs(coordinates("unwanted", "1.0")))
    repository.publish("extension", "1.0", needs(coordinates("helper", "1.0")))
    repository.publish("native", "1.0", classifiers=["fast", "small"])
    for release in ["shared 1.0", "shared 2.0", "shared 3.0", "unwanted 1.0", "late 1.0", "managed 1.5", "pinned 4.0", "helper 1.0"]:
        repository.publish(*release.split())


MILL_BUILD = """
import mill._, scalalib._

object core extends JavaModule {
  def mvnDeps = Seq(mvn"org.example:top:1.0".exclude("org.example" -> "unwanted"))
}

object app extends JavaModule {
  def moduleDeps = Seq(core)
  def mvnDeps = Seq(mvn"org.example:shared:2.0", mvn"org.example:native:1.0;classifier=fast")
  def compileMvnDeps = Seq(mvn"org.example:api:1.0")
  def unmanagedClasspath = Task { Seq(jar0()) }
  def jar0 = Task.Source("lib/own.jar")
  object test extends JavaTests {
    def testFramework = "none"
    def mvnDeps = Seq(mvn"org.example:probe:1.0")
  }
}

object variant extends Cross[Variant]("1.0", "2.0")
trait Variant extends JavaModule with Cross.Module[String] {
  def mvnDeps = Seq(mvn"org.example:shared:$crossValue")
}

object both extends JavaModule {
  def moduleDeps = Seq(variant("1.0"))
  override def runClasspath = Task { super.runClasspath() ++ defaultResolver().classpath(Seq(mvn"org.example:late:1.0")) }
}
"""

WITH_BOM = """
object aligned extends JavaModule {
  def bomMvnDeps = Seq(mvn"org.example:bom:1")
  def mvnDeps = Seq(mvn"org.example:pinned")
}
"""


def mill_build(folder, version):
    text = MILL_BUILD if version == OLDEST_MILL else MILL_BUILD + WITH_BOM
    if version == MILL:
        text = '//| mvnDeps: ["org.example:extension:1.0"]\npackage build\n' + text
    else:
        words = {"mvnDeps = Seq": "ivyDeps = Agg", "MvnDeps = Seq": "IvyDeps = Agg", 'mvn"': 'ivy"', "Seq(jar0": "Agg(jar0"}
        if version == OLDEST_MILL:
            words |= {"Task.Source(": "T.source(millSourcePath / os.RelPath(", 'own.jar")': 'own.jar"))', "Task {": "T {"}
            words |= {".classpath(": ".resolveDeps(", "JavaTests": "JavaModuleTests"}
        for new, old in words.items():
            text = text.replace(new, old)
        text = ("" if version == OLDEST_MILL else "package build\n") + "import $ivy.`org.example:extension:1.0`\n" + text
    return write(folder, {"build.sc" if version == OLDEST_MILL else "build.mill": text, ".mill-version": version})


SBT_BUILD = """
ThisBuild / scalaVersion := "2.13.16"

lazy val core = project.settings(libraryDependencies += ("org.example" % "top" % "1.0").exclude("org.example", "unwanted"))

lazy val app = project.dependsOn(core).settings(
  libraryDependencies ++= Seq(
    "org.example" % "shared" % "2.0",
    ("org.example" % "native" % "1.0").classifier("fast"),
    "org.example" % "api" % "1.0" % Provided,
    "org.example" % "probe" % "1.0" % Test
  )
)

lazy val variant = project.settings(
  crossScalaVersions := Seq("2.13.16", "2.12.20"),
  libraryDependencies += "org.example" % "shared" % (if (scalaBinaryVersion.value == "2.12") "1.0" else "2.0")
)

lazy val writePaths = taskKey[Unit]("Writes each class path where the tests of a Mill build find it")
def showing(ref: Project) = Def.task {
  val paths = Map("runClasspath" -> (ref / Runtime / fullClasspath).value, "compileClasspath" -> (ref / Compile / fullClasspath).value)
  val tests = Map("test/runClasspath" -> (ref / Test / fullClasspath).value)
  for ((name, path) <- paths ++ tests)
    IO.write(file(s"out/${ref.id}/$name.json"), path.map(_.data).mkString("{\\"value\\": [\\"", "\\", \\"", "\\"]}"))
}
writePaths := { showing(core).value; showing(app).value }
"""


def sbt_build(folder):
    return sbt_project(folder, SBT_BUILD, {"project/plugins.sbt": 'libraryDependencies += "org.example" % "extension" % "1.0"'})
