# What Chisel's simulator starts.
{
  lib,
  runCommand,
  writeShellScript,
  stdenv,
  gnumake,
  gnused,
  python3,
  verilator,
  which,
}:
let
  # Chisel 6 runs a whole simulation inside an `initial` block. A current Verilator marks those blocks as
  # done only when they have ended, so it would start this one again at each step of the clock.
  make = writeShellScript "make" ''
    model=$2/VsvsimTestbench.cpp
    if [[ $1 == -C && -f $model ]]; then
      ${lib.getExe gnused} -i '/if .*!vlSymsp->__Vm_didInit.*{$/a vlSymsp->__Vm_didInit = true;' "$model"
    fi
    exec make "$@"
  '';
  wrapper = writeShellScript "verilator" ''MAKE=${make} exec ${lib.getExe' verilator "verilator"} "$@"'';
in
runCommand "chisel-simulator"
  {
    tools = toString (map lib.getBin [ verilator stdenv.cc gnumake python3 which ]);
  }
  ''
    install -D ${wrapper} "$out/bin/verilator"
    mkdir "$out/nix-support"
    echo "$tools" >"$out/nix-support/propagated-build-inputs"
  ''
