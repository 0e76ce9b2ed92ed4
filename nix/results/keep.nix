# Shell code that fills `$out`, or only looks at it, and fails with `advice` if it is empty. See keep_result.py.
{ lib, python3 }:
command: advice: words: ''
  ${import ../util/python.nix { inherit python3; } ./keep_result.py} ${command} "$out" ${lib.escapeShellArg advice} ${words}
''
