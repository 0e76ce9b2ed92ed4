# A maven-metadata.xml that lists `versions` as they come. unite-listings.nix puts them in order.
{
  group,
  artifact,
  versions,
}:
let
  tag = name: text: "<${name}>${text}</${name}>";
  safe = builtins.filter (version: builtins.match "[A-Za-z0-9._+~-]+" version != null) versions;
in
builtins.toFile "maven-metadata.xml" (
  tag "metadata" (
    tag "groupId" group
    + tag "artifactId" artifact
    + tag "versioning" (tag "versions" (builtins.concatStringsSep "" (map (tag "version") safe)))
  )
)
