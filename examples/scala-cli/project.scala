//> using scala 3
//> using dep com.lihaoyi::upickle:4.0.2
//> using test.dep org.scalameta::munit:1.0.0
//> using resourceDir resources
//> using javaProp greeting=Hello
