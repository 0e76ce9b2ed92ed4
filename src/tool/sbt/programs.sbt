// `mif init` adds this to its copy of a build. The command writes a line for each JVM project that is
// locked: its ID, how it stands to the root, the main class that the build has settled on, and all that
// it has. This is both Scala 2.12 and Scala 3.
Global / commands += Command.command("mifPrograms") { state =>
  val extracted = Project.extract(state)
  val projects = extracted.structure.allProjectPairs.map(pair => pair._2 -> pair._1).toMap
  val root = extracted.currentRef
  def withAggregates(ref: ProjectRef): Seq[ProjectRef] =
    ref +: projects.get(ref).toSeq.flatMap(_.aggregate).flatMap(withAggregates)
  def isForJvm(ref: ProjectRef): Boolean =
    !projects(ref).autoPlugins.exists(_.label.matches(".*Scala(JS|Native)Plugin"))
  def isWanted(ref: ProjectRef): Boolean =
    sys.env.get("MIF_MODULE").forall(id => id == ref.project || (id.isEmpty && ref == root))

  val named = sys.env("MIF_TARGETS").split(' ').toSeq.filter(_.nonEmpty).map(ProjectRef(root.build, _))
  val targets = if (named.nonEmpty) named else root +: projects.keys.toSeq.sortBy(_.project)
  val locked = targets.flatMap(withAggregates).distinct.filter { ref =>
    ref.build == root.build && projects.contains(ref) && isForJvm(ref)
  }
  val lines = locked.map { ref =>
    def settled(key: TaskKey[Option[String]]): Option[String] =
      extracted.getOpt(key).flatMap(_ => extracted.runTask(key, state)._2)
    val classes: Seq[String] =
      if (!isWanted(ref) || extracted.getOpt(ref / Compile / discoveredMainClasses).isEmpty) Nil
      else
        settled(ref / TaskKey[File]("assembly") / mainClass).orElse(settled(ref / Compile / mainClass)).getOrElse("") +:
          extracted.runTask(ref / Compile / discoveredMainClasses, state)._2.sorted
    val place = if (ref == root) "root" else if (withAggregates(root).contains(ref)) "aggregated" else "apart"
    (Seq(ref.project, place) ++ classes).mkString("\t")
  }
  IO.writeLines(file(sys.env("MIF_ANSWER")), lines)
  state
}
