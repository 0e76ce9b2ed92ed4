// The part of describe.sbt that tells class paths. A line `path` starts one, and the lines `file`, `uses`, `edge`
// and `plugin` belong to it. Only `updateFull` keeps who has asked for what.
def more(): Seq[Seq[String]] = {
  def attempt[A](key: TaskKey[A]): Option[A] = evaluate(List(key.scopedKey)).toOption.flatMap(_.head).asInstanceOf[Option[A]]
  def name(ref: ProjectRef): String =
    moduleName(ref) + (if (switched.contains(ref.project)) s"[${build.get(ref / scalaVersion)}]" else "")

  def key(id: ModuleID): (String, String) = (id.organization, id.name)
  def keyIn(ref: ProjectRef)(id: ModuleID): (String, String) = {
    val cross = CrossVersion(id.crossVersion, build.get(ref / scalaVersion), build.get(ref / scalaBinaryVersion))
    (id.organization, cross.fold(id.name)(_(id.name)))
  }
  def coordinates(id: ModuleID): String = s"${id.organization}:${id.name}:${id.revision}"
  val own = projects.keys.toList.flatMap(ref => build.getOpt(ref / projectID).map(keyIn(ref))).toSet
  def winners(report: ConfigurationReport) = report.modules.filterNot(one => one.evicted || own(key(one.module)))
  def chosen(report: ConfigurationReport) = winners(report).map(one => key(one.module) -> one.module).toMap
  def edge(from: String, asked: ModuleID, winner: ModuleID): Seq[String] =
    List("edge", from, coordinates(winner), if (asked.revision == winner.revision) "" else asked.revision)

  // A report has the edges between libraries, and not those that start at a project.
  def graph(report: ConfigurationReport, files: Option[Seq[String]]): Seq[Seq[String]] = {
    val versions = chosen(report)
    val edges = for {
      one <- winners(report) ++ report.details.flatMap(_.modules).filter(_.evicted)
      winner <- versions.get(key(one.module)).toList
      caller <- one.callers.flatMap(it => versions.get(key(it.caller))) if caller != winner
    } yield edge(coordinates(caller), one.module, winner)
    val artifacts = winners(report).flatMap(one => one.artifacts.map(_._2.toString -> coordinates(one.module))).toMap
    edges ++ files.getOrElse(artifacts.keys.toList).map(path => List("file", path, artifacts.getOrElse(path, "")))
  }
  def tops(report: ConfigurationReport): Seq[ModuleID] = {
    val versions = chosen(report)
    winners(report).filterNot(_.callers.exists(it => versions.contains(key(it.caller)))).map(_.module)
  }
  def toolGraph(report: ConfigurationReport): Seq[Seq[String]] = graph(report, None) ++ tops(report).map(id => edge("", id, id))

  def fromProjects(owner: ProjectRef, config: Configuration, report: ConfigurationReport): Seq[Seq[String]] = {
    val used = Classpaths.interSort(owner, config, build.structure.data, build.get(buildDependencies))
    val (versions, refs) = (chosen(report), (owner +: used.map(_._1)).distinct)
    def node(ref: ProjectRef) = if (ref == owner) "" else "=" + name(ref)
    refs.flatMap { ref =>
      val seen = if (ref == owner) List(config.name, report.configuration.name) else "runtime" +: used.filter(_._1 == ref).map(_._2)
      val configurations = build.get(ref / ivyConfigurations).filter(one => seen.contains(one.name))
      val visible = mifClosure(configurations.toSet)(_.extendsConfigs).map(_.name) + "*"
      // As in `compile->default;test,it->test`.
      val libraries = attempt(ref / allDependencies).getOrElse(Nil).filter { id =>
        id.configurations.getOrElse("compile").split(';').flatMap(_.split("->").head.split(',')).exists(it => visible(it.trim))
      }
      libraries.flatMap(id => versions.get(keyIn(ref)(id)).map(edge(node(ref), id, _))) ++
        projects(ref).dependencies.map(_.project).filter(refs.contains).map(other => List("edge", node(ref), node(other), "")) ++
        (if (ref == owner) Nil else List(List("uses", name(ref))))
    }
  }

  def scopesOf(ref: ProjectRef) = List[(String, Configuration)]("run" -> Runtime, "compile" -> Compile) ++
    build.get(ref / ivyConfigurations).filter { one =>
      one != Runtime && !one.name.endsWith("-internal") && mifClosure(Set(one))(_.extendsConfigs).contains(Runtime)
    }.map("test" -> _)
  def describe(ref: ProjectRef): Option[Seq[Seq[String]]] = attempt(ref / updateFull).flatMap { report =>
    val scoped = scopesOf(ref)
    val paths = scoped.filter(one => build.getOpt(ref / one._2 / externalDependencyClasspath).nonEmpty).map { case (scope, config) =>
      val reports = List(config.name + "-internal", config.name).flatMap(it => report.configurations.find(_.configuration.name == it))
      attempt(ref / config / externalDependencyClasspath).map { files =>
        List("path", scope, "", name(ref)) +: reports.take(1).flatMap { one =>
          graph(one, Some(mifPaths(build, files))) ++ fromProjects(ref, config, one)
        }
      }
    }
    val usual = scoped.map(_._2.name).toSet ++ Set("provided", "optional", "pom", "default")
    val tools = report.configurations.filterNot(one => usual(one.configuration.name.stripSuffix("-internal"))).flatMap { one =>
      List("path", "build", one.configuration.name, name(ref)) +: toolGraph(one)
    }
    if (paths.contains(None)) None else Some(paths.flatten.flatten ++ tools)
  }

  val resolved = mifClosure(targets)(projects(_).uses).toList.sortBy(_.project).filter(ref => build.getOpt(ref / update).nonEmpty)
  def ofProjects = {
    val asked = resolved.filter(ref => switched.isEmpty || switched.contains(ref.project))
    def keys(ref: ProjectRef) =
      List[TaskKey[_]](ref / updateFull, ref / allDependencies) ++ scopesOf(ref).map(one => ref / one._2 / externalDependencyClasspath)
    // If one of them fails, each is asked by itself.
    evaluate(asked.flatMap(keys).map(_.scopedKey))
    asked.flatMap(ref => describe(ref).getOrElse(List(List("unresolved", name(ref)))))
  }
  def ofDefinition = attempt(root / updateFull).toList.flatMap { report =>
    def in(config: String) = report.configurations.filter(_.configuration.name == config)
    val plugins = in("runtime").flatMap(tops).filter(_.organization != "org.scala-lang")
    List("compile-internal", "scala-tool").flatMap(in).flatMap { one =>
      (List("path", "build", "") +: toolGraph(one)) ++ plugins.map(id => List("plugin", id.name))
    }
  }
  def ofSbt = List("path", "build", "") +: state.configuration.provider.mainClasspath.toList.map(jar => List("file", jar.toString, ""))
  if (switched.contains("-definition")) ofDefinition ++ ofSbt else ofProjects
}
