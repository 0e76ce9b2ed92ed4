// Global settings of sbt 1 and 2, so this is both Scala 2.12 and Scala 3.

// Lists the projects, and their folders for placeholders.py. It also makes the compiler bridge of each task's project that has Scala, which sbt would put
// off until it has a source to compile.
commands += Command.args("mifLoad", "<task>") { (state, tasks) =>
  val build = Project.extract(state)
  val projects = build.structure.allProjectRefs.filter(_.build == build.structure.root)
  val root = build.rootProject(build.structure.root)
  IO.writeLines(file(sys.env("MIF_ANSWER")), projects.map(ref => if (ref.project == root) "compile" else ref.project + ".compile"))
  IO.writeLines(file(sys.env("NIX_BUILD_TOP")) / "mif-bases", build.structure.allProjects.map(_.base.getCanonicalPath))
  for (ref <- projects if tasks.exists(_.startsWith(ref.project + "/")) && build.getOpt(ref / autoScalaLibrary).contains(true)) {
    // Only a project with a Scala source needs the bridge, so the lock may lack it. Compiling reports that if it matters.
    try build.runTask(ref / Compile / compilers, state)._2.scalac match {
      case compiler: sbt.internal.inc.AnalyzingCompiler => compiler.provider.fetchCompiledBridge(compiler.scalaInstance, state.log)
      case _                                            => ()
    } catch { case scala.util.control.NonFatal(_) => state.log.info(s"mif: `${ref.project}` has no compiler bridge yet.") }
  }
  state
}

aggregate := aggregate.value && !sys.env.contains("MIF_ALONE")
