# Builds a module's assembly, and installs it with a wrapper in bin/.
{
  lib,
  callPackage,
  runtimeShell,
  jre,
  mill,
  fallbackMill,
}@packages:
{
  pname,
  version,
  src,
  lockFile,
  # "" is the root module.
  module,
  testTargets ? [ (lib.removePrefix "." "${module}.__.testCached") ],
  jre ? packages.jre,
  jvmFlags ? [ ],
  ...
}@arguments:
let
  program = arguments.meta.mainProgram or pname;
  assembly = lib.escapeShellArg (lib.removePrefix "." "${module}.assembly");
  jar = "${builtins.placeholder "out"}/share/java/${pname}.jar";

  defaults = _: {
    # Only `show` tells where the result of any module's task is.
    buildPhase = ''
      runHook preBuild
      mill -i show ${assembly} > "$NIX_BUILD_TOP/assembly.json"
      assembly=$(sed -n 's/^"q\{0,1\}ref:v[0-9]*:[^:]*:\(.*\)"$/\1/p' "$NIX_BUILD_TOP/assembly.json")
      runHook postBuild
    '';
    checkPhase = ''
      runHook preCheck
      mill -i ${builtins.concatStringsSep " + " (map lib.escapeShellArg testTargets)}
      runHook postCheck
    '';
    installPhase = ''
      runHook preInstall
      install -Dm644 "$assembly" ${lib.escapeShellArg jar}
      printf %s "$wrapper" > "$NIX_BUILD_TOP/wrapper"
      install -Dm755 "$NIX_BUILD_TOP/wrapper" "$out/bin/"${lib.escapeShellArg program}
      runHook postInstall
    '';
    wrapper = ''
      #!${runtimeShell}
      exec ${jre}/bin/java ${lib.escapeShellArgs jvmFlags} $JAVA_OPTS -jar ${lib.escapeShellArg jar} "$@"
    '';
    meta.mainProgram = program;
  };
in
callPackage ./lib/mill-derivation.nix { inherit mill fallbackMill; } lockFile defaults (
  builtins.removeAttrs arguments [
    "lockFile"
    "module"
    "testTargets"
    "jre"
    "jvmFlags"
  ]
)
