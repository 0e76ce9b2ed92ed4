# Scala CLI, wrapped as nixpkgs wraps it. That has the native launcher, and this the JVM's.
{
  runCommand,
  runtimeShell,
  jre,
  version,
  jar,
}:
runCommand "scala-cli-${version}"
  {
    pname = "scala-cli";
    inherit version;
    wrapper = ''
      #!${runtimeShell}
      export JAVA_HOME=${jre.home}
      exec ${jre}/bin/java -jar ${jar} "$@"
    '';
  }
  ''
    printf %s "$wrapper" > wrapper
    install -D wrapper "$out/bin/scala-cli"
  ''
