class IncrementTest extends org.scalatest.funsuite.AnyFunSuite {
  test("emits Verilog") {
    val verilog = circt.stage.ChiselStage.emitSystemVerilog(new Increment)
    println(verilog)
    assert(verilog.contains("endmodule"))
  }
}
