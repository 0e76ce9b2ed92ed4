# The sbt that a builder runs: the lock's launcher, on the JDK that the builder was given.
{ cache, jdk }:
if cache.launcher.pname != "sbt" then
  throw ''
    mif: this builder runs sbt, and its lock was made with ${cache.launcher.pname}.
    Lock the project with `mif run --tool sbt`. Of several locks, name the sbt project's first.''
else if jdk == null then
  cache.launcher
else
  cache.launcher.override { jre = jdk; }
