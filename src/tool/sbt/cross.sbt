// A global setting, which follows nix/sbt/shared.sbt.
//
// `mifCross THEN TARGET...` goes through the further versions of `crossScalaVersions`. Each starts from the build as
// it was loaded, as it will in Nix. A project has a version if its dependencies resolve for it, and the command THEN,
// unless it is `-`, gets those projects.
commands ++= {
  val loaded = AttributeKey[State]("mifLoaded")
  def note(path: Option[String], lines: Seq[String]): Unit = path.foreach(it => IO.append(file(it), lines.map(_ + "\n").mkString))

  val all = Command.args("mifCross", "<then> <target>") { (state, words) =>
    val build = Project.extract(state)
    val projects = build.structure.allProjectPairs.filter(_._2.build == build.structure.root).map(pair => pair._2 -> pair._1).toMap
    val wanted = words.tail.flatMap { target =>
      val (name, rest) = target.span(_ != '[')
      val prefix = rest.stripPrefix("[").stripSuffix("]")
      val named = projects.keySet.filter(ref => name == "__" || ref.project == name)
      val known = mifClosure(named)(projects(_).uses.filter(projects.contains)).toList.flatMap { ref =>
        (build.getOpt(ref / crossScalaVersions).toList.flatten ++ build.getOpt(ref / scalaVersion)).map(_ -> ref)
      }
      val fitting = known.filter(one => rest.isEmpty || (one._1 + ".").startsWith(prefix + "."))
      if (fitting.isEmpty && rest.nonEmpty)
        throw new MessageOnlyException(s"mif: the target `$target` has none of its project's versions of Scala: ${known.map(_._1).distinct.sorted.mkString(", ")}")
      fitting.filterNot(one => build.getOpt(one._2 / scalaVersion).contains(one._1))
    }
    wanted.map(_._1).distinct.sorted.toList.map { version =>
      wanted.filter(_._1 == version).map(_._2.project).distinct.sorted.mkString(s"mifCrossTo ${words.head} $version ", " ", "")
    } ::: state
  }

  val one = Command.args("mifCrossTo", "<then> <version> <project>") { (state, words) =>
    val (next, version, names) = (words(0), words(1), words.drop(2))
    val switched = scala.util.Try(sbt.complete.Parser.parse("++ " + version, state.combinedParser).toOption.get.apply()).getOrElse(state)
    val build = Project.extract(switched)
    def ref(name: String) = ProjectRef(build.structure.root, name)
    val evaluate = mifEvaluator(switched)
    def resolve(names: Seq[String]) = evaluate(names.map(name => (ref(name) / update).scopedKey)).isRight
    val fitting = names.filter(name => build.getOpt(ref(name) / scalaVersion).contains(version))
    val good = if (resolve(fitting)) fitting else fitting.filter(name => fitting.size > 1 && resolve(List(name)))
    val bad = names.diff(good)
    note(sys.env.get("MIF_ANSWER"), good.map(name => s"crosses\t$name\t$version"))
    note(sys.props.get("sbt.global.settings").map(_ + "/warnings"), bad.map(name => s"lacks $name[$version]"))
    if (next == "-" || good.isEmpty) state
    else List(good.mkString(next + " ", " ", ""), "mifCrossBack") ::: switched.put(loaded, state).copy(remainingCommands = state.remainingCommands)
  }

  val back = Command.command("mifCrossBack")(state => state.get(loaded).get.copy(remainingCommands = state.remainingCommands))
  List(all, one, back)
}
