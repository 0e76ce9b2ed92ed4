// mif gives this to sbt as a global setting, so it is both Scala 2.12 and Scala 3.
//
// The command appends lines of fields to the answer. A line `module` starts a module, and those after it belong to
// that. Its arguments are the projects that `++` has just switched, or `-definition` after `reload plugins`.
commands += Command.args("mifDescribe", "<project>") { (state, switched) =>
  val build = Project.extract(state)
  val root = build.currentRef
  val projects = build.structure.allProjectPairs.map(pair => pair._2 -> pair._1).toMap
  def closure[A](found: Set[A])(next: A => Iterable[A]): Set[A] = {
    val more = found ++ found.flatMap(next)
    if (more == found) found else closure(more)(next)
  }
  def value[A](key: TaskKey[A]): Option[A] = build.getOpt(key).map(_ => build.runTask(key, state)._2)
  def moduleName(ref: ProjectRef): String = if (ref == root) "" else ref.project
  def hasPlugin(ref: ProjectRef, pattern: String): Boolean = projects(ref).autoPlugins.exists(_.label.matches(pattern))

  val ofBuild = projects.keys.toList.filter(_.build == root.build).sortBy(_.project)
  val named = sys.env("MIF_TARGETS").split(' ').filter(_.nonEmpty).toSet
  val targets = ofBuild.filter(ref => named.isEmpty || named(ref.project)).toSet
  val locked = closure(targets)(projects(_).aggregate)
  // sbt 2 has a setting for the platform.
  def isForJvm(ref: ProjectRef): Boolean =
    hasPlugin(ref, ".*JvmPlugin") && !hasPlugin(ref, ".*Scala(JS|Native)Plugin") &&
      (build.get(sbtVersion).startsWith("1.") || build.getOpt(ref / SettingKey[String]("platform")).forall(_ == "jvm"))

  def module(ref: ProjectRef, config: Configuration, seen: List[Configuration]): Seq[Seq[String]] = {
    def name(ref: ProjectRef, config: String) = if (config == "test") ref.project + "/Test" else moduleName(ref)
    def folders(key: SettingKey[Seq[File]]) =
      build.getOpt(ref / config / key).toList.flatten.map(_.getAbsoluteFile.toPath.normalize.toString)
    val used = seen.flatMap(Classpaths.interSort(ref, _, build.structure.data, build.get(buildDependencies)))
    val needs = used.filter(_._1.build == root.build).map(one => name(one._1, one._2))
    List(
      List("module", name(ref, config.name), ref.project + (if (config == Test) "/Test/compile" else "/compile")),
      "needs" :: needs.distinct.filter(_ != name(ref, config.name)),
      "sources" :: folders(unmanagedSourceDirectories),
      "resources" :: folders(unmanagedResourceDirectories)
    )
  }
  def shipped(ref: ProjectRef): Seq[Seq[String]] = {
    // An organisation that nobody has set is `default`, or the project's own name.
    val unset = "default" :: build.getOpt(ref / normalizedName).toList
    val publishes = build.getOpt(ref / organization).exists(!unset.contains(_)) && !value(ref / publish / skip).contains(true)
    List(List("ships", publishes.toString, build.get(ref / version)))
  }
  def modules = List("root", root.project) +: ofBuild.flatMap { ref =>
    module(ref, Compile, List(Configurations.CompileInternal, Runtime)) ++
      (if (locked(ref) && isForJvm(ref)) shipped(ref) else Nil) ++
      module(ref, Test, List(Configurations.TestInternal)) :+
      List("tests", ref.project + "/test", locked(ref).toString, isForJvm(ref).toString)
  }

  // mif replaces the next line by the part for a further question.
  def more(): Seq[Seq[String]] = Nil

  val lines = (if (switched.isEmpty) modules else Nil) ++ more()
  IO.append(file(sys.env("MIF_ANSWER")), lines.map(_.mkString("", "\t", "\n")).mkString)
  state
}
