# Reads a mif.json. Nix cannot catch an error of its own parser, and that names no file, so this looks first.
{ lib }:
{
  file,
  format,
  # What writes the file again.
  command,
}:
let
  fail = cause: throw "mif: ${toString file} ${cause}.\nIn the project, run: ${command}";
  text = import ./read-text.nix { inherit lib fail; } file;
  # The brackets outside strings, and the quote of a string that does not end.
  tokens = builtins.filter builtins.isList (builtins.split ''("[^"\\]*(\\.[^"\\]*)*"|[][{}"])'' text);
  count = sign: builtins.length (builtins.filter (token: builtins.head token == sign) tokens);
  isWhole = count "{" > 0 && count "{" == count "}" && count "[" == count "]" && count "\"" == 0;
  facts = builtins.addErrorContext "while reading ${toString file}, which `${command}` writes again" (builtins.fromJSON text);
  found = facts.format or null;
in
if !builtins.pathExists file then
  throw "mif: ${toString file} does not exist.\nIn the project, run: ${command}\nIn a flake, also `git add` it."
else if !isWhole then
  fail "is empty or cut short"
else if found == format then
  facts
else if found == 2 then
  throw "mif: ${toString file} has format 2, which is for `mifProject` and not for `planFile`.\nIn the project, run: mif init --refresh"
else if found == 1 then
  throw "mif: ${toString file} has format 1, which is for `planFile` and not for `mifProject`.\nIn the project, run: mif run\nIf it has no mif.toml, run: mif init"
else if builtins.isInt found && found > format then
  throw "mif: ${toString file} has format ${toString found}, which this library cannot read.\nUpgrade mif. Then update the flake input that provides its overlay, or run: mif init --update"
else
  fail "is not as mif writes it"
