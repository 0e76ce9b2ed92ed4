object Main extends App {
  println(s"${Functor.either.map(Right(1))(_ + 1)} on ${util.Properties.versionNumberString}")
}
