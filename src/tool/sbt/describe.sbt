// `mif init` adds this to its copy of a build. This is both Scala 2.12 and Scala 3.
//
// The command writes a line for each JVM project that is locked: its ID, how it stands to the root, the main
// class that the build has settled on, and all that it has. Any other line has an ID, a `:key` and its values.
Global / commands += Command.command("mifDescribe") { state =>
  val extracted = Project.extract(state)
  val projects = extracted.structure.allProjectPairs.map(pair => pair._2 -> pair._1).toMap
  val root = extracted.currentRef
  def closure(ref: ProjectRef)(next: ResolvedProject => Seq[ProjectRef]): Seq[ProjectRef] = {
    val found = scala.collection.mutable.LinkedHashSet[ProjectRef]()
    def add(one: ProjectRef): Unit = if (projects.contains(one) && found.add(one)) next(projects(one)).foreach(add)
    add(ref)
    found.toList
  }
  def withAggregates(ref: ProjectRef): Seq[ProjectRef] = closure(ref)(_.aggregate)
  def isForJvm(ref: ProjectRef): Boolean =
    !projects(ref).autoPlugins.exists(_.label.matches(".*Scala(JS|Native)Plugin"))
  def isWanted(ref: ProjectRef): Boolean =
    sys.env.get("MIF_MODULE").forall(id => id == ref.project || (id.isEmpty && ref == root))
  def value[A](key: TaskKey[A]): Option[A] = extracted.getOpt(key).map(_ => extracted.runTask(key, state)._2)

  // The keys that the build itself sets, rather than sbt or sbt-assembly.
  val written = extracted.structure.settings.filter { setting =>
    val place = setting.pos.toString
    place != "NoPosition" && !place.matches(".*(Defaults|AssemblyPlugin)\\.scala.*")
  }.map(_.key)
  def sets(ref: ProjectRef)(test: (String, String) => Boolean): Boolean = written.exists { key =>
    key.scope.project.toOption.exists(owner => owner == ref || owner == BuildRef(ref.build)) &&
    test(key.key.label, key.scope.task.toOption.fold("")(_.label))
  }

  val own = (root +: projects.keys.toSeq.sortBy(_.project)).distinct.filter(_.build == root.build)
  val named = sys.env("MIF_TARGETS").split(' ').toSeq.filter(_.nonEmpty).map(ProjectRef(root.build, _))
  val locked = (if (named.nonEmpty) named else own).flatMap(withAggregates).toSet
  val lines = own.flatMap { ref =>
    def folders(config: Configuration): Seq[String] = List(unmanagedSourceDirectories, unmanagedResourceDirectories)
      .flatMap(key => extracted.getOpt(ref / config / key).toList.flatten)
      .map(_.getAbsoluteFile.toPath.normalize.toString)
    val facts = List[(String, Seq[String])](
      "needs" -> closure(ref)(_.dependencies.map(_.project)).tail.map(_.project),
      "aggregates" -> withAggregates(ref).map(_.project),
      "sources" -> folders(Compile),
      "tests" -> folders(Test)
    )
    val packager =
      if (extracted.structure.settings.exists(s => s.key.key.label == "makeBashScripts" && s.key.scope.project.toOption.contains(ref))) "stage"
      else if (sets(ref)((name, task) => name.startsWith("assembly") || task == "assembly")) "assembly"
      else "classpath"

    def classes: Seq[String] = value(ref / Compile / discoveredMainClasses).toList.flatMap { found =>
      value(ref / Runtime / fullClasspathAsJars)
      val usual = value(if (packager == "assembly") ref / TaskKey[File]("assembly") / mainClass else ref / Compile / mainClass).flatten
      // Unless the build sets this key, it asks the user.
      val ofRun =
        if (packager == "classpath" && sets(ref)((name, task) => name == "mainClass" && task == "run"))
          value(ref / Compile / run / mainClass).flatten
        else None
      usual.filter(one => ofRun.forall(_ == one)).getOrElse("") +: (ofRun.toList ++ found.sorted).distinct
    }
    def shipped: List[Seq[String]] = {
      val place = if (ref == root) "root" else if (withAggregates(root).contains(ref)) "aggregated" else "apart"
      // An organisation that nobody has set is `default`, or the project's own name.
      val unset = "default" :: extracted.getOpt(ref / normalizedName).toList
      val publishes = extracted.getOpt(ref / organization).exists(!unset.contains(_)) && !value(ref / publish / skip).contains(true)
      List(
        place +: (if (isWanted(ref)) classes else Nil),
        List(":packager", packager),
        ":version" :: extracted.getOpt(ref / version).filter(_ != "0.1.0-SNAPSHOT").toList,
        ":publishes" :: (if (publishes) List("yes") else Nil)
      )
    }
    val all = facts.map(fact => (":" + fact._1) +: fact._2) ++ (if (locked(ref) && isForJvm(ref)) shipped else Nil)
    all.map(fields => (ref.project +: fields).mkString("\t"))
  }
  IO.writeLines(file(sys.env("MIF_ANSWER")), lines)
  state
}
