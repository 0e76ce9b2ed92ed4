// A global setting, which follows nix/sbt/shared.sbt.
//
// The command appends lines of fields to the answer. A line `module` starts a module, and those after it belong to
// that. Its arguments are the projects that `++` has just switched, or `-definition` after `reload plugins`.
commands += Command.args("mifDescribe", "<project>") { (state, switched) =>
  val build = Project.extract(state)
  val root = build.currentRef
  val projects = build.structure.allProjectPairs.map(pair => pair._2 -> pair._1).toMap
  val evaluate = mifEvaluator(state)
  def values(keys: Seq[TaskKey[_]]): Seq[Option[Any]] = evaluate(keys.map(_.scopedKey)).fold(failure => throw failure, identity)
  def value[A](key: TaskKey[A]): Option[A] = values(List(key)).head.asInstanceOf[Option[A]]
  def moduleName(ref: ProjectRef): String = if (ref == root) "" else ref.project
  def hasPlugin(ref: ProjectRef, pattern: String): Boolean = projects(ref).autoPlugins.exists(_.label.matches(pattern))

  val ofBuild = projects.keys.toList.filter(_.build == root.build).sortBy(_.project)
  val named = sys.env("MIF_TARGETS").split(' ').filter(_.nonEmpty).toSet
  val targets = ofBuild.filter(ref => named.isEmpty || named(ref.project)).toSet
  val locked = mifClosure(targets)(projects(_).aggregate)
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
  val shipping = ofBuild.filter(ref => locked(ref) && isForJvm(ref))
  lazy val publishing = {
    // An organisation that nobody has set is `default`, or the project's own name.
    val named = shipping.filter(ref => build.getOpt(ref / organization).exists(it => it != "default" && !build.getOpt(ref / normalizedName).contains(it)))
    named.zip(values(named.map(ref => ref / publish / skip))).filterNot(_._2.contains(true)).map(_._1)
  }
  def shipped(ref: ProjectRef): Seq[String] = List("ships", publishing.contains(ref).toString, build.get(ref / version))
  def modules = List("root", root.project) +: ofBuild.flatMap { ref =>
    module(ref, Compile, List(Configurations.CompileInternal, Runtime)) ++
      shipping.filter(_ == ref).map(shipped) ++
      module(ref, Test, List(Configurations.TestInternal)) :+
      List("tests", ref.project + "/test", locked(ref).toString, isForJvm(ref).toString)
  }

  // mif replaces the next line by the part for a further question.
  def more(): Seq[Seq[String]] = Nil

  val lines = (if (switched.isEmpty) modules else Nil) ++ more()
  IO.append(file(sys.env("MIF_ANSWER")), lines.map(_.mkString("", "\t", "\n")).mkString)
  state
}
