// The start of each of mif's global settings. They are for sbt 1 and 2, and so both Scala 2.12 and Scala 3.

def mifClosure[A](found: Set[A])(next: A => Iterable[A]): Set[A] = {
  val more = found ++ found.flatMap(next)
  if (more == found) found else mifClosure(more)(next)
}

// The files among a task's value.
def mifPaths(build: Extracted, value: Any): Seq[String] = value match {
  case all: Iterable[_]              => all.toList.flatMap(mifPaths(build, _))
  case one: Attributed[_]            => mifPaths(build, one.data)
  case plain: File                   => List(plain.getAbsolutePath)
  case path: java.nio.file.Path      => List(path.toAbsolutePath.toString)
  case virtual: xsbti.VirtualFileRef => List(build.get(fileConverter).toPath(virtual).toString)
  case Some(one)                     => mifPaths(build, one)
  case (first, second)               => mifPaths(build, first) ++ mifPaths(build, second)
  case _                             => Nil
}

// The plain task of a key. A setting has none, and neither has a task that takes arguments.
def mifTaskOf(build: Extracted, key: Def.ScopedKey[_]): Option[Task[Any]] =
  (build.getOpt(key.scope / TaskKey(key.key.asInstanceOf[AttributeKey[Task[Any]]])): Option[Any]).collect {
    case task: Task[_] => task.asInstanceOf[Task[Any]]
  }

// Each evaluation goes through all that lies below its tasks, even if nothing is to be done there. So the function
// that this returns takes many keys at once, and hands sbt the values of its earlier calls. sbt prints a failure.
def mifEvaluator(state: State): Seq[Def.ScopedKey[_]] => Either[Incomplete, Seq[Option[Any]]] = {
  import sbt.internal.Aggregation
  val build = Project.extract(state)
  val known = scala.collection.mutable.Map[Task[Any], Any]()
  keys => {
    val tasks = keys.map(key => mifTaskOf(build, key).map(task => Aggregation.KeyValue(key, task)))
    val wanted = tasks.flatten.filterNot(one => known.contains(one.value))
    val handed = known.foldLeft(sbt.std.Transform.DummyTaskMap(Nil))((all, one) => one :: all)
    val results = if (wanted.isEmpty) Right(Nil) else Aggregation.timedRun(state, wanted, handed).results.toEither
    results.map { values =>
      known ++= wanted.map(_.value).zip(values.map(_.value))
      tasks.map(_.map(one => known(one.value)))
    }
  }
}
