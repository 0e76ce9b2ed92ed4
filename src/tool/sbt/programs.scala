// The part of describe.sbt that tells programs: a module, its packager, the class that `run` starts, and all that it has.
def more(): Seq[Seq[String]] = {
  val wanted = shipping.filter(ref => sys.env.get("MIF_MODULE").forall(Set(ref.project, moduleName(ref))))
  // Unless the build sets this key, it asks the user.
  val settingRun = build.structure.settings.filter { setting =>
    setting.key.key.label == "mainClass" && setting.key.scope.task.toOption.exists(_.label == "run") &&
    !setting.pos.toString.matches("NoPosition|.*Defaults\\.scala.*")
  }.flatMap(_.key.scope.project.toOption)
  // Play's `run` starts a server for developers, and its class path lacks the assets.
  def isPlay(ref: ProjectRef) = hasPlugin(ref, "play\\..*PlayService")
  def main(ref: ProjectRef) = if (settingRun.contains(ref) && !isPlay(ref)) ref / Compile / run / mainClass else ref / Compile / mainClass
  def all(ref: ProjectRef) = ref / Compile / discoveredMainClasses
  values(wanted.flatMap(ref => List[TaskKey[_]](ref / Runtime / fullClasspathAsJars, main(ref), all(ref))))
  wanted.map { ref =>
    List("program", moduleName(ref), if (isPlay(ref)) "stage" else "", value(main(ref)).flatten.getOrElse("")) ++ value(all(ref)).toList.flatten
  }
}
