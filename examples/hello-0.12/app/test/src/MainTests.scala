package hello

import utest.*

object MainTests extends TestSuite:
  val tests: Tests = Tests:
    test("rendersJson"):
      assert(Main.message("mill") == """{"message":"Hello, Mill!"}""")
