"""Small builds that resolve in places of their own, for each series of Mill."""

from dataclasses import dataclass, field

from . import MILL, OLD_MILL, OLDEST_MILL, write

TEST = "public class MainTest { @org.junit.Test public void runs() { System.out.println(\"the test ran\"); } }"
MAIN = "public class Main { public static void main(String[] words) {} }"

# For each series: its build file, the file's first lines, a cached task, and a call of the resolver.
SERIES = {
    MILL: ("build.mill", "package build\nimport mill.*, javalib.*", "Task", 'defaultResolver().classpath(Seq(mvn"{}"))'),
    OLD_MILL: ("build.mill", "package build\nimport mill._, javalib._", "Task", 'defaultResolver().classpath(Agg(mvn"{}"))'),
    OLDEST_MILL: ("build.sc", "import mill._, scalalib._", "T", 'defaultResolver().resolveDeps(Agg(ivy"{}"))'),
}


@dataclass
class Build:
    """A Java module `app` with a test. In its texts, `TASK` and `RESOLVE(coordinates)` stand for the series' spelling."""

    mill: str
    app: str = ""
    test: str = ""
    traits: str = ""
    files: dict[str, str] = field(default_factory=dict)
    # What only these texts make the build download.
    artifacts: tuple[str, ...] = ()
    # Whether a task that resolves depends on the compiler.
    compiles: bool = False

    def write(self, folder):
        name, opening, task, resolve = SERIES[self.mill]
        build = f"""{opening}
object app extends JavaModule {self.traits} {{
  {self.app}
  object test extends JavaTests with TestModule.Junit4 {{
    {self.test}
  }}
}}
"""

        def spell(text):
            first, *calls = text.replace("TASK", task).split("RESOLVE(")
            return first + "".join(resolve.format(call.split(")", 1)[0]) + call.split(")", 1)[1] for call in calls)

        sources = {".mill-version": self.mill, "app/src/Main.java": MAIN, "app/test/src/MainTest.java": TEST}
        return write(folder, sources | {path: spell(text) for path, text in ({name: build} | self.files).items()})
