class MessageTest extends munit.FunSuite:
  test("the message is JSON"):
    assertEquals(message("Hi", "you"), """{"message":"Hi, you"}""")
