# The part of a setup hook that explains a failed build.
{ lib, python3 }:
{ locks, files }:
let
  patched = builtins.concatMap (file: lib.optional (file ? patched) "${file.patched}") (
    builtins.attrValues files
  );
  facts =
    lock:
    builtins.intersectAttrs {
      targets = null;
      tasks = null;
      commands = null;
    } lock.header
    // import ../lock/inputs.nix { inherit lib; } lock.header
    // lib.optionalAttrs (lock.header ? format && builtins.isPath lock.file) (import ./lock-place.nix { inherit lib; } lock)
    // {
      inherit patched;
      tree = builtins.placeholder "out";
    };
in
import ../util/script.nix { inherit lib; } {
  mifLockFacts = builtins.toJSON (map facts locks);
  mifLockPatched = toString patched;
  mifExplain = import ../util/python.nix { inherit python3; } ./explain_failure.py;
} [ ./explain-failure.sh ]
