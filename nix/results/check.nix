# The builder of a check. Its result holds the tests' reports, and the log of its failure ends with the failed tests.
{
  callPackage,
  buildPackages,
}:
{ chooseTool, name, command }:
let
  reports = import ../util/python.nix { inherit (buildPackages) python3; } ./reports.py;
  builder = callPackage ../packaging/locked-derivation.nix { } {
    inherit chooseTool;
    ownArguments = [ "testCommand" ];
    defaults = arguments: _: {
      build = "";
      check = ''
        mifTested=$PWD
        mifNameFailedTests() { (cd "$mifTested" && ${reports} failed >&2) || true; }
        failureHooks+=(mifNameFailedTests)
        ${import ../packaging/on-handed-work.nix (command arguments)}
      '';
    };
  };
in
arguments:
# What the arguments say about installing is for packages.
builder (
  arguments
  // {
    inherit name;
    outputs = [ "out" ];
    doCheck = true;
    installPhase = ''
      mkdir "$out"
      mifUnwatch
      ${reports} keep "$out/test-reports"
    '';
    dontFixup = true;
    doInstallCheck = false;
  }
)
