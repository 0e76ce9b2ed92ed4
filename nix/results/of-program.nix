# A package that holds what a program writes into an empty folder.
{
  lib,
  runCommand,
  buildPackages,
}:
{
  name,
  # A package with `meta.mainProgram`.
  program,
  args,
  path,
  stdout,
  # Further attributes of the derivation.
  attributes,
}:
let
  keep = import ./keep.nix {
    inherit lib;
    inherit (buildPackages) python3;
  };
  quoted = lib.escapeShellArg;
  advice =
    if path == null then
      "`${program.meta.mainProgram}` has written no file with contents.\nIf it prints its result, name a file for that with `stdout` in mif.toml."
    else
      "`${program.meta.mainProgram}` has written nothing to ${path}.\nCorrect `path` in mif.toml.";
in
runCommand name attributes ''
  program=${quoted "${program}/bin/${program.meta.mainProgram}"}
  if [[ ! -x $program ]]; then
    echo ${quoted "mif: the package `${program.pname}` has no program.\nName its class with `main-class` in mif.toml."} >&2
    exit 1
  fi
  mkdir home work
  export HOME=$PWD/home
  export JAVA_OPTS="-Duser.home=$HOME ''${JAVA_OPTS-}"
  # With no locale, a JVM on Linux garbles all text that is not ASCII.
  [[ $OSTYPE != linux* || -n ''${LC_ALL-}''${LANG-} ]] || export LANG=C.UTF-8
  cd work
  "$program" ${lib.escapeShellArgs args} ${lib.optionalString (stdout != null) ">../printed"}
  ${lib.optionalString (stdout != null) "install -Dm644 ../printed ${quoted "./${stdout}"}"}
  ${keep "path" advice "${quoted "./${toString path}"} ''"}
  runHook postInstall
''
