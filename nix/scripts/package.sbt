// A global setting of sbt, for buildSbtApplication. A build need not have the plugins whose tasks it
// runs, so it finds them by name.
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
  answer("files", paths(run(key)))
  answer("packager", List(packager))
  answer("entry", List(if (packager == "stage") build.get(ref / SettingKey[String]("executableScriptName")) else main))
  start
}
