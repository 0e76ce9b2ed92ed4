// A global setting, which follows shared.sbt.

// Runs the task MIF_TASK, and lists the files that it returns for results/keep_result.py.
commands += Command.command("mifResult") { state =>
  val text = sys.env("MIF_TASK")
  val build = Project.extract(state)
  def refuse(): Nothing = throw new MessageOnlyException(
    s"mif: `$text` is no plain task of this build, so it returns no file. Name what it writes with `path` in mif.toml."
  )
  val key = sbt.complete.Parser.parse(text, sbt.internal.Act.scopedKeyParser(state)).toOption.getOrElse(refuse())
  val values = mifEvaluator(state)(List(key)).getOrElse(throw new MessageOnlyException(s"mif: `$text` has failed."))
  IO.writeLines(file(sys.env("NIX_BUILD_TOP")) / "mif-returned", mifPaths(build, values.head.getOrElse(refuse())).map(text + "\t" + _))
  state
}
