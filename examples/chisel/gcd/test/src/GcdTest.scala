import org.scalatest.funsuite.AnyFunSuite

class GcdTest extends AnyFunSuite {
  test("emits Verilog of the given width") {
    val verilog = Main.verilog(8)
    assert(verilog.contains("module Gcd(") && verilog.contains("[7:0] result"))
  }
}
