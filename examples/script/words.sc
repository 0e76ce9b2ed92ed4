#!/usr/bin/env -S scala-cli shebang
//> using dep com.lihaoyi::pprint:0.9.0

val counts = args.toList.groupMapReduce(identity)(_ => 1)(_ + _)
pprint.PPrinter.BlackWhite.pprintln(counts.toList.sorted)
