// Global settings, which follow shared.sbt.

// Lists the projects, and their folders for placeholders.py. It also makes the compiler bridge of each task's project that has Scala, which sbt would put
// off until it has a source to compile.
commands += Command.args("mifLoad", "<task>") { (state, tasks) =>
  val build = Project.extract(state)
  val projects = build.structure.allProjectRefs.filter(_.build == build.structure.root)
  val root = build.rootProject(build.structure.root)
  IO.writeLines(file(sys.env("MIF_ANSWER")), projects.map(ref => if (ref.project == root) "compile" else ref.project + ".compile"))
  IO.writeLines(file(sys.env("NIX_BUILD_TOP")) / "mif-bases", build.structure.allProjects.map(_.base.getCanonicalPath))
  val withScala = projects.filter(ref => tasks.exists(_.startsWith(ref.project + "/")) && build.getOpt(ref / autoScalaLibrary).contains(true))
  val evaluate = mifEvaluator(state)
  def compilersOf(refs: Seq[ProjectRef]) = evaluate(refs.map(ref => (ref / Compile / compilers).scopedKey))
  // If one of them fails, each is asked by itself.
  compilersOf(withScala)
  for (ref <- withScala) {
    // Only a project with a Scala source needs the bridge, so the lock may lack it. Compiling reports that if it matters.
    try compilersOf(List(ref)).fold(failure => throw failure, _.head.get.asInstanceOf[xsbti.compile.Compilers]).scalac match {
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

aggregate := aggregate.value && !sys.env.contains("MIF_ALONE")
