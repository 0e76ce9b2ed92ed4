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

// Downloads the rest of what testing, packaging and publishing need: for the named projects, or else
// for all, whether the root aggregates them or not. A failure here is only a warning.
commands += Command.args("mifComplete", "<project>") { (state, names) =>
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
  (warnings ++ mifEvaluator(state)(keys).left.toOption.map(_ => "mifWarn incomplete")) ::: state
}
