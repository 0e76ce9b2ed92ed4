# A maven-metadata.xml that lists `versions`.
{
  group,
  artifact,
  versions,
}:
let
  tag = name: text: "<${name}>${text}</${name}>";
  safe = builtins.filter (version: builtins.match "[A-Za-z0-9._+~-]+" version != null) versions;
  newestFirst = builtins.sort (a: b: builtins.compareVersions a b > 0) safe;
  newest = name: versions: if versions == [ ] then "" else tag name (builtins.head versions);
  oldestFirst = builtins.foldl' (text: version: tag "version" version + text) "" newestFirst;
in
builtins.toFile "maven-metadata.xml" (
  tag "metadata" (
    tag "groupId" group
    + tag "artifactId" artifact
    + tag "versioning" (
      newest "latest" newestFirst
      + newest "release" (
        builtins.filter (version: builtins.match ".*SNAPSHOT" version == null) newestFirst
      )
      + tag "versions" oldestFirst
    )
  )
)
