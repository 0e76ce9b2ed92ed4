trait Functor[F[_]] {
  def map[A, B](value: F[A])(f: A => B): F[B]
}

object Functor {
  // The `*` is kind-projector's syntax.
  val either = new Functor[Either[String, *]] {
    def map[A, B](value: Either[String, A])(f: A => B) = value.map(f)
  }
}
