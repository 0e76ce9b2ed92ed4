import circt.stage.ChiselStage
import org.scalatest.funsuite.AnyFunSuite

class GcdTest extends AnyFunSuite {
  test("has the given width") {
    assert(ChiselStage.emitCHIRRTL(new Gcd(8)).contains("result : UInt<8>"))
  }
}
