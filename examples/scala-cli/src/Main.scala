import scala.io.Source

def message(greeting: String, name: String): String = upickle.default.write(Map("message" -> s"$greeting, $name"))

@main def greet(names: String*): Unit =
  val name = names.headOption.getOrElse(Source.fromResource("name.txt").mkString.trim)
  println(message(sys.props("greeting"), name))
