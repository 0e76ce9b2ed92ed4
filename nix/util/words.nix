# The words of a task. Quotes group them, as they do for `mif run --task` in src/util/java_options.rs.
{ lib }:
let
  matches = pattern: text: map builtins.head (builtins.filter builtins.isList (builtins.split pattern text));
  piece = "\"[^\"]*\"|'[^']*'|[^\"'[:space:]]+";
  unquoted = text: if builtins.match "[\"'].*" text == null then text else builtins.substring 1 (builtins.stringLength text - 2) text;
in
text: map (word: lib.concatMapStrings unquoted (matches "(${piece})" word)) (matches "((${piece})+)" text)
