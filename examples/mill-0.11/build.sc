import $ivy.`de.tototec::de.tobiasroeser.mill.vcs.version::0.4.0`

import de.tobiasroeser.mill.vcs.version.VcsVersion
import mill._, scalalib._

object app extends JavaModule {
  def version = T { VcsVersion.vcsState().format() }
  object test extends JavaModuleTests with TestModule.Junit4
}
