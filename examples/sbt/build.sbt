scalaVersion := "2.13.16"
libraryDependencies += "com.lihaoyi" %% "ujson" % "4.4.3"
assembly / assemblyOutputPath := target.value / "app.jar"
