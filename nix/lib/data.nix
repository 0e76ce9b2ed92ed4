# The lines of a list in ../data. The Rust code includes the same files.
name:
builtins.filter (line: builtins.isString line && line != "") (
  builtins.split "[\r\n]+" (builtins.readFile (../data + "/${name}.txt"))
)
