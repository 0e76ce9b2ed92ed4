object Main extends App {
  println(s"${Greeting.text} from ${info.BuildInfo.name}")
}
