"""The stand-in's compilers and Verilator."""

from support import write
from support.installed import run_installed
from support.nix import source

ADDER = """module adder(input [7:0] a, b, output [7:0] sum);
  import "DPI-C" function void report(input int value);
  assign sum = a + b;
  final report({24'b0, sum});
endmodule
"""
DRIVER = """#include <iostream>
#include "Vadder.h"
#include "Vadder__Dpi.h"
void report(int value) { std::cout << "sum " << value << std::endl; }
int main() { Vadder adder; adder.a = 40; adder.b = 2; adder.eval(); adder.final(); }
"""


def test_stdenv_compiles_c_against_its_own_headers(nix, tmp_path):
    files = {
        "root.c": '#include <math.h>\n#include <stdio.h>\nint main(int n, char **words) { printf("%g", sqrt(n)); }',
        "Makefile": "root: LDLIBS = -lm\ninstall: root\n\tinstall -D root $(out)/bin/root\n\t! echo '#include <zlib.h>' | cc -E -\n",
    }
    result = nix.build(f'stdenv.mkDerivation {{ name = "root"; src = {source(write(tmp_path, files))}; }}')
    assert run_installed(nix, result / "bin/root", "2", "3", "4").stdout == "2"
    assert nix.evaluate("toString gcc") not in nix.closure(result)


def test_verilator_simulates_in_the_sandbox(nix, tmp_path):
    design = source(write(tmp_path, {"adder.sv": ADDER, "driver.cpp": DRIVER}))
    build = "$(which verilator) --cc --exe --build -j 2 --assert -MAKEFLAGS 'OPT_FAST= OPT_GLOBAL=' -o simulation adder.sv driver.cpp"
    body = f"""stdenvNoCC.mkDerivation {{ name = "sum"; src = {design}; nativeBuildInputs = [ verilator which gcc python3 ];
        buildPhase = "{build}"; installPhase = "obj_dir/simulation > $out"; }}"""
    assert nix.build(body).read_text() == "sum 42\n"
