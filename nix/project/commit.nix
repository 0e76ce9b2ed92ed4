# What a flake and mif.json know of the commit that is built.
{ lib }:
{
  # A flake's `self`, what `builtins.fetchGit` returns, or { }.
  self,
  # The latest tag's `name`, and the number of `commits` up to it. Or null.
  tag,
}:
let
  # `fetchGit` gives a dirty checkout a hash of zeros.
  known = hash: lib.optionalString (builtins.match "[0-9a-f]{40}" hash != null && builtins.match "0+" hash == null) hash;
  isClean = known self.rev or "" != "";
  hash = if isClean then self.rev else known (lib.removeSuffix "-dirty" self.dirtyRev or "");
  count = if isClean then self.revCount or 0 else 0;
  distance = count - tag.commits or 0;
  isKnown = count > 0 && distance >= 0;
  number = builtins.match "[^0-9]*([0-9].*)" tag.name or "";
in
{
  # The arguments of packaging/git-history.sh. A tag of unknown distance is not on the commit, which is no release.
  history = lib.escapeShellArgs [
    tag.name or ""
    (if isKnown then distance else 1)
    hash
    count
    (if hash == "" then 0 else self.lastModified or 0)
    (if isKnown then "clean" else "dirty")
  ];
  # The package of a build that does not ask git stays the same from one commit to the next.
  version =
    asksGit:
    if number == null then
      "0.1.0"
    else
      builtins.head number
      + lib.optionalString (asksGit && (!isKnown || distance > 0)) "+${if isKnown then toString distance else "unknown"}";
}
