# Builds a module's assembly, and installs it with a wrapper in bin/.
{
  lib,
  callPackage,
  runtimeShell,
  jre,
  mill,
  fallbackMill,
}@packages:
let
  defaults =
    {
      pname,
      version,
      src,
      lockFile,
      # "" is the root module.
      module,
      testTargets ? [ (lib.removePrefix "." "${module}.__.testCached") ],
      jdk ? null,
      jre ? if jdk == null then packages.jre else jdk,
      jvmFlags ? [ ],
      ...
    }@arguments:
    _:
    let
      program = arguments.meta.mainProgram or pname;
      assembly = lib.escapeShellArg (lib.removePrefix "." "${module}.assembly");
      jar = "${builtins.placeholder "out"}/share/java/${pname}.jar";
    in
    {
      # Only `show` tells where the result of any module's task is.
      buildPhase = ''
        runHook preBuild
        mill -i show ${assembly} > "$NIX_BUILD_TOP/assembly.json"
        ${builtins.readFile ./scripts/find-assembly.sh}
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
        # The assembly may hold patched programs, and Nix cannot see what they need through its compression.
        for folder in $mifPatched; do
          if [[ -f $folder/libraries ]]; then
            mkdir -p "$out/nix-support"
            cat "$folder/libraries" >> "$out/nix-support/patched-libraries"
          fi
        done
        runHook postInstall
      '';
      wrapper = ''
        #!${runtimeShell}
        exec ${jre}/bin/java ${lib.escapeShellArgs jvmFlags} $JAVA_OPTS -jar ${lib.escapeShellArg jar} "$@"
      '';
      meta.mainProgram = program;
    };
in
arguments:
callPackage ./lib/mill-derivation.nix { inherit mill fallbackMill; } {
  inherit defaults;
  ownArguments = [
    "module"
    "testTargets"
    "jre"
    "jvmFlags"
  ];
} arguments
