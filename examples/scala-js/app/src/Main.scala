class Main:
  def now: Double = scala.scalajs.js.Date.now()
