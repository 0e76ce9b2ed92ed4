// A global setting, which follows shared.sbt.

// For buildSbtApplication. A build need not have the plugins whose tasks it runs, so it finds them by name.
commands += Command.command("mifPackage") { start =>
  def fail(message: String): Nothing = throw new MessageOnlyException("mif: " + message)
  def variable(name: String) = sys.env.get(name).filter(_.nonEmpty)
  def answer(name: String, lines: Seq[String]) = IO.writeLines(file(sys.env("MIF_ANSWERS")) / name, lines)

  val loaded = Project.extract(start)
  val projects = loaded.structure.allProjectRefs.filter(_.build == loaded.structure.root)
  val names = projects.map(_.project).sorted.mkString(", ")
  val id = variable("MIF_PROJECT").getOrElse(loaded.rootProject(loaded.structure.root))
  val ref = projects.find(_.project == id).getOrElse(fail(s"the build has no project `$id`. It has: $names."))

  // An empty `config` or `task` stands for a key that has none.
  val keys = loaded.structure.settings.map(_.key).filter(_.scope.project.toOption.contains(ref))
  def find(name: String, config: String = "", task: String = "") = keys.find { key =>
    key.key.label == name && key.scope.config.toOption.fold("")(_.name) == config && key.scope.task.toOption.fold("")(_.label) == task
  }
  val inStart = mifEvaluator(start)
  def evaluateAll(keys: Seq[Def.ScopedKey[_]], in: State) = (if (in eq start) inStart else mifEvaluator(in))(keys).getOrElse {
    fail(s"${keys.map(key => s"`${key.key.label}`").mkString(" or ")} of `$id` has failed.")
  }
  def evaluate(key: Option[Def.ScopedKey[_]], in: State): Any =
    evaluateAll(key.toList, in).flatten.headOption.getOrElse(fail(s"`$id` is not a project for the JVM."))
  def paths(value: Any) = mifPaths(loaded, value)

  // A build may give `run` another class path, as it does to run with its `Provided` libraries.
  val runKey = find("run").orElse(find("run", "compile"))
  val definitions = loaded.structure.settings.filter(setting => runKey.contains(setting.key)).reverse
  val (wrappers, earlier) = definitions.span(setting => setting.dependencies.exists(_ == setting.key))
  val ownClassPath = (wrappers ++ earlier.take(1)).flatMap(_.dependencies).find(_.key.label.startsWith("fullClasspath"))

  // sbt-assembly enables itself. native-packager has `stage` without a start script too.
  val available = List(
    ("assembly", "assembly", find("assembly")),
    ("stage", "Universal/stage", find("makeBashScripts").flatMap(_ => find("stage", "universal"))),
    ("classpath", "Runtime/fullClasspathAsJars", ownClassPath.orElse(find("fullClasspathAsJars", "runtime")))
  ).filter(_._3.nonEmpty)
  val (packager, command, key) = available.find(one => variable("MIF_PACKAGER").forall(_ == one._1)).getOrElse {
    fail(s"`$id` lacks the plugin for that packager. It can use: ${available.map(_._1).mkString(", ")}.")
  }
  answer("task", List(s"$id/$command"))

  val (usualKey, assemblyKey) = (find("mainClass", "compile"), find("mainClass", task = "assembly"))
  val discoveredKey = find("discoveredMainClasses", "compile")
  // A class path does not depend on the main class, so one pass gives both.
  evaluateAll(List(discoveredKey, usualKey.filter(_ => variable("MIF_MAIN_CLASS").isEmpty), key.filter(_ => packager == "classpath")).flatten, start)
  val discovered = evaluate(discoveredKey, start).asInstanceOf[Seq[String]].sorted
  def withSettings(base: State, value: Option[String], keys: Option[Def.ScopedKey[_]]*): State = {
    val settings = keys.toList.flatten.map(key => Def.setting(key.asInstanceOf[Def.ScopedKey[Task[Option[String]]]], Def.task(value)))
    Project.extract(base).appendWithSession(settings, base)
  }
  def classIn(key: Option[Def.ScopedKey[_]], in: State) = evaluate(key, in).asInstanceOf[Option[String]]
  lazy val usual = classIn(usualKey, start)
  // Among several, `selectMainClass` would ask the user. Play's `run` starts a server that needs sbt.
  def ofRun = {
    val silent = if (usual.isEmpty && discovered.size > 1) withSettings(start, None, find("selectMainClass", "compile")) else start
    classIn(find("mainClass", "compile", "run"), silent).filter(_ != "play.core.server.DevServerStart").orElse(usual)
  }
  lazy val ofPackager = if (packager == "assembly") classIn(assemblyKey, start) else if (packager == "stage") usual else None
  val main = variable("MIF_MAIN_CLASS").orElse(ofPackager).orElse(ofRun)
  // Without a main class there would be no start script. The wrapper can tell it another.
  val builtIn = if (packager == "stage") main.orElse(discovered.headOption) else main
  val isBuiltIn = packager == "classpath" || builtIn.isEmpty || variable("MIF_MAIN_CLASS").isEmpty && builtIn == ofPackager
  val state = if (isBuiltIn) start else withSettings(start, builtIn, usualKey, assemblyKey)
  val build = Project.extract(state)
  val files = paths(evaluate(key, state))

  // A program that `run` does not fork shares sbt's JVM, and with it the options that the project gives that.
  val forked = if (build.getOpt(ref / Compile / Keys.run / fork).contains(true)) Some(build.runTask(ref / Compile / Keys.run / forkOptions, state)._2) else None
  val shared = IO.read(file(sys.env("MIF_ANSWERS")) / "options").split(0.toChar).toList.filter(_.nonEmpty)
  val options = forked.fold(shared.filterNot(_.matches("-Dx?sbt[.].*")))(_.runJVMOptions.toList)
  // Play would write its process ID beside the program.
  val play = if (main.exists(_.startsWith("play.core.server."))) List("-Dplay.server.pidfile.path=/dev/null") else Nil
  // A build may add all of sbt's variables to its own.
  val variables = forked.fold(Map.empty[String, String])(_.envVars)
  val inherited = if (variables.contains("NIX_BUILD_TOP")) sys.env.toSet else Set.empty[(String, String)]

  def json(value: Any): String = value match {
    case map: Map[_, _] => map.map(pair => json(pair._1) + ":" + json(pair._2)).mkString("{", ",", "}")
    case all: Seq[_]    => all.map(json).mkString("[", ",", "]")
    case text: String   => text.toList.map(c => "\\" + "u%04x".format(c.toInt)).mkString("\"", "", "\"")
    case flag: Boolean  => flag.toString
    case Some(one)      => json(one)
    case None           => "null"
  }
  val packaged: Map[String, Any] = packager match {
    case "assembly" =>
      // An assembly leaves out the libraries that are only provided, and `run` may have them.
      val provided = ownClassPath.toList.flatMap { own =>
        paths(evaluate(Some(own), state)).diff(paths(evaluate(find("externalDependencyClasspath", "runtime"), state)))
          .intersect(paths(evaluate(find("externalDependencyClasspath", "compile"), state)))
      }
      Map("jar" -> files.head, "classPath" -> provided)
    case "stage" =>
      val name = build.get(ref / SettingKey[String]("executableScriptName"))
      val script = Map[String, Any](
        "folder" -> files.head,
        "name" -> name,
        "mainClass" -> builtIn,
        "settings" -> List("conf/application.ini", "bin/" + name).filter(path => (file(files.head) / path).isFile),
        "isForAsh" -> Project.getProject(ref, build.structure).exists(_.autoPlugins.exists(_.label.endsWith(".AshScriptPlugin")))
      )
      Map("script" -> script)
    case _ => Map("classPath" -> files)
  }
  val withoutMainClass =
    if (discovered.isEmpty) s"`$id` has no main class. Set `mainClass`, or set `project` to one of: $names."
    else s"`$id` has several main classes. Set `mainClass` to one of: ${discovered.mkString(", ")}."
  val facts = Map[String, Any](
    "tool" -> "sbt",
    "version" -> build.get(sbtVersion),
    "mainClass" -> main,
    "mainClasses" -> discovered,
    "withoutMainClass" -> withoutMainClass,
    "options" -> (play ++ options),
    "variables" -> variables.filterNot(inherited),
    "workingFolder" -> forked.flatMap(_.workingDirectory).getOrElse(file("")).getAbsolutePath,
    "outputs" -> loaded.structure.allProjectRefs.flatMap(one => build.getOpt(one / target)).map(_.getAbsolutePath)
  )
  answer("program.json", List(json(packaged ++ facts)))
  start
}
