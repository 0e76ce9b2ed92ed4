package hello

object Main:
  def message(name: String): String = ujson.Obj("message" -> Greeting.of(name)).render()

  def main(args: Array[String]): Unit = println(message(args.headOption.getOrElse("nix")))
