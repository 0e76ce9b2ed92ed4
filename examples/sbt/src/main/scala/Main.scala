object Main extends App {
  println(ujson.Obj("tool" -> "sbt"))
}
