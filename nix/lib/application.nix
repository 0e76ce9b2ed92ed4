# What buildMillApplication and buildSbtApplication share: a derivation with a wrapper in bin/.
{
  lib,
  callPackage,
  runtimeShell,
  jre,
}@packages:
{
  chooseTool,
  ownArguments,
  # A function of the user's arguments, `jre` and `jvmFlags` among them. It gives the attributes that
  # build and test, and `install`: shell code that fills $out and sets `start`, the wrapper's command.
  # That code finds the JVM with its flags in `java`, and the place for a single jar in `jar`.
  steps,
}:
let
  defaults =
    {
      pname,
      version,
      src,
      lockFile,
      jdk ? null,
      jre ? if jdk == null then packages.jre else jdk,
      jvmFlags ? [ ],
      ...
    }@arguments:
    _:
    let
      program = arguments.meta.mainProgram or pname;
      own = steps (arguments // { inherit jre jvmFlags; });
    in
    builtins.removeAttrs own [ "install" ]
    // {
      installPhase = ''
        runHook preInstall
        java=${lib.escapeShellArg "${jre}/bin/java ${lib.escapeShellArgs jvmFlags} $JAVA_OPTS"}
        jar=$out/share/java/${lib.escapeShellArg pname}.jar
        ${own.install}
        printf '#!%s\nexec %s "$@"\n' ${runtimeShell} "$start" > "$NIX_BUILD_TOP/wrapper"
        install -Dm755 "$NIX_BUILD_TOP/wrapper" "$out/bin/"${lib.escapeShellArg program}
        # A jar may hold patched programs, and Nix cannot see what they need through its compression.
        for folder in $mifPatched; do
          if [[ -f $folder/libraries ]]; then
            mkdir -p "$out/nix-support"
            cat "$folder/libraries" >> "$out/nix-support/patched-libraries"
          fi
        done
        runHook postInstall
      '';
      meta.mainProgram = program;
    };
in
callPackage ./locked-derivation.nix { } {
  inherit chooseTool defaults;
  ownArguments = ownArguments ++ [
    "testTargets"
    "jre"
    "jvmFlags"
  ];
}
