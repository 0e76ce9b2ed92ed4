# The lines of a list that the Rust code includes too.
file: builtins.filter (line: builtins.isString line && line != "") (builtins.split "[\r\n]+" (builtins.readFile file))
