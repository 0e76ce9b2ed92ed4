import chisel3._

class Increment extends Module {
  val in = IO(Input(UInt(8.W)))
  val out = IO(Output(UInt(8.W)))
  out := RegNext(in + 1.U)
}
