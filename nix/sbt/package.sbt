// Global settings of sbt 1 and 2, so this is both Scala 2.12 and Scala 3.

// Makes the compiler bridge of each task's project, which sbt would put off until it has a source to compile.
commands += Command.args("mifPrepare", "<task>") { (state, tasks) =>
  val build = Project.extract(state)
  for (ref <- build.structure.allProjectRefs if tasks.exists(_.startsWith(ref.project + "/"))) {
    build.runTask(ref / Compile / compilers, state)._2.scalac match {
      case compiler: sbt.internal.inc.AnalyzingCompiler => compiler.provider.fetchCompiledBridge(compiler.scalaInstance, state.log)
      case _                                            => ()
    }
  }
  state
}

// For buildSbtApplication. A build need not have the plugins whose tasks it runs, so it finds them by name.
commands += Command.command("mifPackage") { start =>
  def fail(message: String): Nothing = throw new MessageOnlyException("mif: " + message)
  def wish(name: String) = sys.env.get(name).filter(_.nonEmpty)
  def answer(name: String, lines: Seq[String]) = IO.writeLines(file(sys.env("MIF_ANSWERS")) / name, lines)

  val loaded = Project.extract(start)
  val projects = loaded.structure.allProjectRefs.filter(_.build == loaded.structure.root)
  val names = projects.map(_.project).sorted.mkString(", ")
  val id = wish("MIF_PROJECT").getOrElse(loaded.rootProject(loaded.structure.root))
  val ref = projects.find(_.project == id).getOrElse(fail(s"the build has no project `$id`. It has: $names."))

  // An empty `config` or `task` stands for a key that has none.
  def find(name: String, config: String = "", task: String = "") = loaded.structure.settings.map(_.key).find { key =>
    key.key.label == name && key.scope.project.toOption.contains(ref) &&
    key.scope.config.toOption.fold("")(_.name) == config && key.scope.task.toOption.fold("")(_.label) == task
  }
  val mainClasses = wish("MIF_MAIN_CLASS").toList.flatMap { name =>
    List(find("mainClass", "compile"), find("mainClass", task = "assembly")).flatten.map { key =>
      Def.setting(key.asInstanceOf[Def.ScopedKey[Task[Option[String]]]], Def.task(Option(name)))
    }
  }
  val state = if (mainClasses.isEmpty) start else loaded.appendWithSession(mainClasses, start)
  val build = Project.extract(state)
  def run(key: Option[Def.ScopedKey[_]]): Any = {
    val task = key.getOrElse(fail(s"`$id` is not a project for the JVM.")).asInstanceOf[Def.ScopedKey[Task[Any]]]
    EvaluateTask(build.structure, task, state, ref).flatMap(_._2.toEither.toOption).getOrElse {
      fail(s"`${task.key.label}` of `$id` has failed.")
    }
  }
  def paths(result: Any): Seq[String] = result match {
    case all: Seq[_]                  => all.flatMap(paths)
    case one: Attributed[_]           => paths(one.data)
    case plain: File                  => List(plain.getAbsolutePath)
    case virtual: xsbti.VirtualFileRef => List(build.get(fileConverter).toPath(virtual).toString)
  }

  // sbt-assembly enables itself. native-packager has `stage` without a start script too.
  val available = List(
    ("assembly", "assembly", find("assembly")),
    ("stage", "Universal/stage", find("makeBashScripts").flatMap(_ => find("stage", "universal"))),
    ("classpath", "Runtime/fullClasspathAsJars", find("fullClasspathAsJars", "runtime"))
  ).filter(_._3.nonEmpty)
  val (packager, command, key) = available.find(one => wish("MIF_PACKAGER").forall(_ == one._1)).getOrElse {
    fail(s"`$id` lacks the plugin for that packager. It can use: ${available.map(_._1).mkString(", ")}.")
  }
  answer("task", List(s"$id/$command"))

  val configured = if (packager == "assembly") find("mainClass", task = "assembly") else find("mainClass", "compile")
  val main = run(configured).asInstanceOf[Option[String]].getOrElse {
    run(find("discoveredMainClasses", "compile")).asInstanceOf[Seq[String]] match {
      case Seq() => fail(s"`$id` has no main class. Set `mainClass`, or set `project` to one of: $names.")
      case found => fail(s"`$id` has several main classes. Set `mainClass` to one of: ${found.mkString(", ")}.")
    }
  }
  val files = paths(run(key))

  // A program that `run` does not fork shares sbt's JVM, and with it the options that the project gives that.
  val optionFiles = List(".jvmopts", ".sbtopts").map(new File(loaded.structure.root).toPath.resolve(_).toFile).filter(_.isFile)
  val listed = optionFiles.flatMap(IO.readLines(_)).flatMap(_.trim.split("\\s+")).map(_.stripPrefix("-J")).toSet
  val shared = java.lang.management.ManagementFactory.getRuntimeMXBean.getInputArguments.toArray.toList.map(_.toString)
  val forks = build.getOpt(ref / Compile / Keys.run / fork).contains(true)
  val options =
    if (forks) build.runTask(ref / Compile / Keys.run / javaOptions, state)._2
    else shared.filter(option => listed(option) && !option.startsWith("-Dsbt.")).distinct
  val variables = if (forks) build.runTask(ref / Compile / Keys.run / envVars, state)._2 else Map.empty[String, String]
  // Play would write its process ID beside the program.
  val play = if (main.startsWith("play.core.server.")) List("-Dplay.server.pidfile.path=/dev/null") else Nil

  def json(value: Any): String = value match {
    case map: Map[_, _] => map.map(pair => json(pair._1) + ":" + json(pair._2)).mkString("{", ",", "}")
    case all: Seq[_]    => all.map(json).mkString("[", ",", "]")
    case text: String   => text.toList.map(c => "\\" + "u%04x".format(c.toInt)).mkString("\"", "", "\"")
    case other          => other.toString
  }
  val packaged: Map[String, Any] = packager match {
    case "assembly" => Map("assembly" -> files.head)
    case "stage"    => Map("stage" -> files.head, "script" -> build.get(ref / SettingKey[String]("executableScriptName")))
    case _          => Map("runClasspath" -> files)
  }
  val facts = Map[String, Any](
    "finalMainClassOpt" -> List[Any](1, main),
    "hasMainClass" -> true,
    "allLocalMainClasses" -> wish("MIF_PACKAGER").fold[Any](Nil)(_ => run(find("discoveredMainClasses", "compile"))),
    "forkArgs" -> (play ++ options),
    "forkEnv" -> variables
  )
  answer("answers.json", List(json(packaged ++ facts)))
  start
}
