// Global settings, which follow shared.sbt.

// Lists the projects, and their folders for placeholders.py. It also resolves each task's project, and makes the
// compiler bridge of each that has Scala, which sbt would put off until it has a source to compile.
commands += Command.args("mifLoad", "<task>") { (state, tasks) =>
  val build = Project.extract(state)
  val projects = build.structure.allProjectRefs.filter(_.build == build.structure.root)
  val root = build.rootProject(build.structure.root)
  IO.writeLines(file(sys.env("MIF_ANSWER")), projects.map(ref => if (ref.project == root) "compile" else ref.project + ".compile"))
  IO.writeLines(file(sys.env("NIX_BUILD_TOP")) / "mif-bases", build.structure.allProjects.map(_.base.getCanonicalPath))
  val wanted = projects.filter(ref => tasks.exists(_.startsWith(ref.project + "/")))
  val withScala = wanted.filter(ref => build.getOpt(ref / autoScalaLibrary).contains(true))
  val evaluate = mifEvaluator(state)
  def compilersOf(ref: ProjectRef): Def.ScopedKey[_] = (ref / Compile / compilers).scopedKey
  // If one of them fails, each is asked by itself.
  evaluate(withScala.map(compilersOf) ++ wanted.map(ref => (ref / update).scopedKey))
  for (ref <- withScala) {
    // Only a project with a Scala source needs the bridge, so the lock may lack it. Compiling reports that if it matters.
    try evaluate(List(compilersOf(ref))).fold(failure => throw failure, _.head.get.asInstanceOf[xsbti.compile.Compilers]).scalac match {
      case compiler: sbt.internal.inc.AnalyzingCompiler => compiler.provider.fetchCompiledBridge(compiler.scalaInstance, state.log)
      case _                                            => ()
    } catch { case scala.util.control.NonFatal(_) => state.log.info(s"mif: `${ref.project}` has no compiler bridge yet.") }
  }
  state
}

// Runs tasks in one pass. sbt's own `all` would take the words after a task that has arguments for those.
commands += Command.args("mifAll", "<task>") { (state, words) =>
  val parser = sbt.internal.Act.scopedKeyParser(state)
  val keys = words.map(word => word -> sbt.complete.Parser.parse(word, parser).toOption.filter(mifTaskOf(Project.extract(state), _).nonEmpty))
  mifEvaluator(state)(keys.flatMap(_._2)).fold(failure => throw failure, _ => keys.filter(_._2.isEmpty).map(_._1).toList ::: state)
}

Seq(
  aggregate := aggregate.value && !sys.env.contains("MIF_ALONE"),
  // To warn of unused settings, sbt would go through all of them once more on each start.
  Global / SettingKey[Boolean]("lintUnusedKeysOnLoad") := false
)
