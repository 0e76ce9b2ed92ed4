// A global setting of sbt 1 and 2, so this is both Scala 2.12 and Scala 3.

// Runs the task MIF_TASK, and lists the files that it returns for results/keep_result.py.
commands += Command.command("mifResult") { state =>
  val text = sys.env("MIF_TASK")
  val build = Project.extract(state)
  def refuse(): Nothing = throw new MessageOnlyException(
    s"mif: `$text` is no plain task of this build, so it returns no file. Name what it writes with `path` in mif.toml."
  )
  def paths(result: Any): Seq[String] = result match {
    case all: Iterable[_]               => all.toList.flatMap(paths)
    case one: Attributed[_]             => paths(one.data)
    case plain: File                    => List(plain.getAbsolutePath)
    case path: java.nio.file.Path       => List(path.toAbsolutePath.toString)
    case virtual: xsbti.VirtualFileRef  => List(build.get(fileConverter).toPath(virtual).toString)
    case Some(one)                      => paths(one)
    case (first, second)                => paths(first) ++ paths(second)
    case _                              => Nil
  }
  val key = sbt.complete.Parser.parse(text, sbt.internal.Act.scopedKeyParser(state)).toOption.getOrElse(refuse())
  val result =
    try EvaluateTask(build.structure, key.asInstanceOf[Def.ScopedKey[Task[Any]]], state, build.currentRef).getOrElse(refuse())._2
    catch { case _: ClassCastException => refuse() }
  val value = result.toEither.toOption.getOrElse(throw new MessageOnlyException(s"mif: `$text` has failed."))
  IO.writeLines(file(sys.env("NIX_BUILD_TOP")) / "mif-returned", paths(value).map(text + "\t" + _))
  state
}
