# The variables of scala-cli.sh.
{ lib }:
{
  version,
  lockedFiles,
  allowsBloop,
}:
let
  versionsOf =
    artifact:
    lib.unique (
      builtins.concatMap (path: lib.remove null (lib.toList (builtins.match ".*/org/scala-lang/${artifact}/([^/]+)/[^/]+[.]jar" path))) (
        builtins.attrNames lockedFiles
      )
    );
  third = versionsOf "scala3-compiler_3";
  compilers = if third == [ ] then versionsOf "scala-compiler" else third;
in
{
  allowsBloop = toString allowsBloop;
  # Each launcher has another default, so the lock's own compiler takes its place.
  defaultScala = lib.optionalString (builtins.length compilers == 1 && lib.versionAtLeast version "1.4.0") (builtins.head compilers);
}
