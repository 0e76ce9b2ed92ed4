# The arguments that only the builders of applications take.
[ "jre" "jvmFlags" "packager" "mainClass" "fallbackMainClass" "mainClassOptional" "writes" "callerWins" ]
