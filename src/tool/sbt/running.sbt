// A global setting of sbt 1 and 2, so this is both Scala 2.12 and Scala 3. running.rs says what the variables hold.
commands += Command.command("mifRun") { start =>
  def answer(fields: String*) = IO.append(file(sys.env("MIF_ANSWER")), fields.mkString("", "\t", "\n"))
  val sentinel = sys.env("MIF_SENTINEL")
  val loaded = Project.extract(start)
  val root = loaded.rootProject(loaded.structure.root)
  val projects = loaded.structure.allProjectRefs.filter(_.build == loaded.structure.root)
  def name(ref: ProjectRef) = if (ref.project == root) "" else ref.project
  for (ref <- projects; folder <- loaded.getOpt(ref / target)) answer("output", name(ref), folder.getAbsolutePath)

  // The class path is of files in sbt 1 and of paths in sbt 2, and a proxy takes either.
  def observing(real: ScalaRun): ScalaRun =
    if (real.isInstanceOf[ForkRun]) real
    else {
      val handler = new java.lang.reflect.InvocationHandler {
        def invoke(proxy: AnyRef, method: java.lang.reflect.Method, handed: Array[AnyRef]): AnyRef = Option(handed).toList.flatMap(_.toList) match {
          case List(main: String, classPath: Seq[_], words: Seq[_], _) if words.contains(sentinel) =>
            val observer = ClassLoader.getSystemClassLoader.loadClass("Observer")
            observer.getMethod("write", classOf[String], classOf[Array[String]]).invoke(null, main, classPath.map(_.toString).toArray)
            answer("shares")
            scala.util.Success(())
          // A task of the build runs a generator.
          case others => method.invoke(real, others: _*)
        }
      }
      java.lang.reflect.Proxy.newProxyInstance(classOf[ScalaRun].getClassLoader, Array(classOf[ScalaRun]), handler).asInstanceOf[ScalaRun]
    }
  def orFallback(settled: Option[String]) = settled.orElse {
    answer("fallback")
    Some(sys.env("MIF_MAIN_CLASS"))
  }
  def scopes(label: String) = loaded.structure.settings.map(_.key).filter(_.key.label == label).map(_.scope).distinct

  projects.find(ref => Set(name(ref), ref.project)(sys.env("MIF_MODULE"))).fold(start) { ref =>
    val settings = scopes("runner").map(scope => (scope / runner).transform(observing, NoPosition)) ++
      // sbt would start copies of the jars, and delete them before mif has read them.
      scopes("bgCopyClasspath").map(scope => scope / bgCopyClasspath := false) :+
      (ref / Compile / Keys.run / mainClass).transform(orFallback, NoPosition)
    val state = loaded.appendWithSession(settings, start)
    val replaced = Project.extract(state).runTask(ref / Compile / Keys.run / forkOptions, state)._2.envVars
    if (sys.env("MIF_VARIABLES").split(" ").forall(name => replaced.get(name).exists(!_.contains(sys.env("MIF_AGENT"))))) {
      answer("unobserved")
      state
    } else {
      answer("found")
      s"${ref.project}/run $sentinel" :: state
    }
  }
}
