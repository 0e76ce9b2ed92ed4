// A global setting of sbt 1 without a network. For a dependency `from "URL"`, sbt asks the server whether the
// file exists, even if the cache has it. So this names the cache's file instead.
csrFallbackDependencies := csrFallbackDependencies.value.map { dependency =>
  val (scheme, rest) = dependency.url.toString.span(_ != ':')
  val path = rest.drop(3).flatMap(c => if (" %$&+,:;=?@<>#".contains(c)) "%%%02X".format(c.toInt) else c.toString)
  val locked = csrCacheDirectory.value / scheme / path
  if (locked.isFile) dependency.withUrl(locked.toURI.toURL) else dependency
}
