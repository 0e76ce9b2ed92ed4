import chisel3._
import circt.stage.ChiselStage

/** Takes the smaller of two numbers from the larger until one of them is zero. */
class Gcd(width: Int) extends Module {
  val load = IO(Input(Bool()))
  val a, b = IO(Input(UInt(width.W)))
  val done = IO(Output(Bool()))
  val result = IO(Output(UInt(width.W)))

  val x, y = Reg(UInt(width.W))
  when(load) {
    x := a
    y := b
  }.elsewhen(x > y) {
    x := x - y
  }.otherwise {
    y := y - x
  }
  done := x === 0.U || y === 0.U
  result := x | y
}

/** Its arguments are the width, and the folder to write to. */
object Emit {
  def main(arguments: Array[String]): Unit =
    ChiselStage.emitSystemVerilogFile(
      new Gcd(arguments(0).toInt),
      Array("--target-dir", arguments(1)),
      Array("-disable-all-randomization", "-strip-debug-info")
    )
}
