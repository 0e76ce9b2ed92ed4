// Global settings, which follow nix/sbt/shared.sbt.

commands ++= List(
  Command.args("mifWarn", "<text>") { (state, words) =>
    IO.append(file(sys.props("sbt.global.settings")) / "warnings", words.mkString("", " ", "\n"))
    state
  },
  // Shows which task has failed, and where its output begins.
  Command.args("mifTask", "<index>") { (state, words) =>
    println("mif: recorded task " + (words.head.toInt + 1))
    ("mifWarn starts " + words.head) :: state
  }
)

// Runs tasks such as `Test/compile`, with those of aggregated projects, and then completes the named projects. sbt is
// handed the values that lie just below the tasks, so that it need not go through the whole build a second time.
commands += Command.args("mifCompile", "<task> <project>") { (state, words) =>
  val (tasks, names) = words.toList.partition(_.contains("/"))
  val parser = sbt.internal.Act.aggregatedKeyParser(state)
  def keysOf(task: String): Seq[Def.ScopedKey[_]] = sbt.complete.Parser.parse(task, parser).toOption.getOrElse(Nil)
  val keys = tasks.flatMap(keysOf)
  val below = keys.flatMap(_.scope.project.toOption).flatMap { ref =>
    List[TaskKey[_]](ref / update, ref / dependencyResolution, ref / Test / dependencyClasspath).map(_.scopedKey)
  }
  val evaluate = mifEvaluator(state)
  // sbt itself reports a task that it lacks, and decides whether a failure below the tasks matters.
  def plainly = tasks ::: names.mkString("mifComplete ", " ", "") :: state
  if (tasks.exists(keysOf(_).isEmpty)) plainly
  else evaluate(keys ++ below).fold(
    failure => if (Incomplete.linearize(failure).flatMap(_.node).exists(keys.contains)) throw failure else plainly,
    _ => mifComplete(state, names, evaluate)
  )
}

commands += Command.args("mifComplete", "<project>")((state, names) => mifComplete(state, names, mifEvaluator(state)))

// Downloads the rest of what testing, packaging and publishing need: for the named projects, or else
// for all, whether the root aggregates them or not. A failure here is only a warning.
def mifComplete(state: State, names: Seq[String], evaluate: Seq[Def.ScopedKey[_]] => Either[Incomplete, Any]): State = {
  val build = Project.extract(state)
  val data = build.structure.data
  val settings = build.structure.settings

  val chosen = build.structure.allProjectRefs.filter { ref =>
    ref.build == build.structure.root && (names.isEmpty || names.contains(ref.project))
  }
  val projects = mifClosure(chosen.toSet) { ref =>
    Project.getProject(ref, build.structure).toList.flatMap(_.uses)
  }

  val inputs = settings.groupBy(_.key.key.label).map { case (name, same) =>
    name -> same.flatMap(_.dependencies.map(_.key.label)).toSet
  }
  val goals = Set("test", "publishLocal", "assembly", "stage")
  val needed = mifClosure(goals)(inputs.getOrElse(_, Set.empty[String])) -- goals - "executeTests"
  val keys = settings.filter { setting =>
    val (name, scope) = (setting.key.key.label, setting.key.scope)
    val compiles = name == "fullClasspath" && scope.config.toOption.exists(_.name == "test") && !scope.task.isSelect
    def resolves = needed(name) && setting.dependencies.exists(_.key.label == "dependencyResolution")
    scope.project.toOption.exists(owner => projects.exists(_ == owner)) && (compiles || resolves)
  }.map(_.key).distinct

  val cache = file(sys.props("sbt.coursier.home")) / "cache"
  val escaping = projects.toList.sortBy(_.project).filter { ref =>
    (ref / SettingKey[Boolean]("useCoursier")).get(data).contains(false) ||
    (ref / SettingKey[File]("csrCacheDirectory")).get(data).exists(_.getCanonicalFile != cache.getCanonicalFile)
  }
  val warnings = escaping.map(ref => "mifWarn escapes " + ref.project) ++
    build.structure.units.keys.filter(_.getScheme != "file").map("mifWarn clones " + _)
  (warnings ++ evaluate(keys).left.toOption.map(_ => "mifWarn incomplete")) ::: state
}
