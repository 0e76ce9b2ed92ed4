// The part of describe.sbt that tells programs: a module, its packager, the class that `run` starts, and all that it has.
def more(): Seq[Seq[String]] = {
  def isWanted(ref: ProjectRef): Boolean = sys.env.get("MIF_MODULE").forall(Set(ref.project, moduleName(ref)))
  // Unless the build sets this key, it asks the user.
  def setsRun(ref: ProjectRef): Boolean = build.structure.settings.exists { setting =>
    val scope = setting.key.scope
    setting.key.key.label == "mainClass" && scope.task.toOption.exists(_.label == "run") &&
    scope.project.toOption.contains(ref) && !setting.pos.toString.matches("NoPosition|.*Defaults\\.scala.*")
  }
  ofBuild.filter(ref => locked(ref) && isForJvm(ref) && isWanted(ref)).map { ref =>
    value(ref / Runtime / fullClasspathAsJars)
    // Play's `run` starts a server for developers, and its class path lacks the assets.
    val isPlay = hasPlugin(ref, "play\\..*PlayService")
    val main = value(if (setsRun(ref) && !isPlay) ref / Compile / run / mainClass else ref / Compile / mainClass).flatten
    val all = value(ref / Compile / discoveredMainClasses).toList.flatten
    List("program", moduleName(ref), if (isPlay) "stage" else "", main.getOrElse("")) ++ all
  }
}
