  tag = name: text: if text == "" then "" else "<${name}>${text}</${name}>";
  mavenListing = data: {
    listing = builtins.toFile "maven-metadata.xml" (
      tag "metadata" (
        tag "groupId" (data.group or "")
        + tag "artifactId" (data.artifact or "")
        + tag "versioning" (
          tag "latest" (data.latest or "")
          + tag "release" (data.release or "")
          + tag "versions" (join "" (map (tag "version") (data.versions or [ ])))
          + tag "snapshotVersions" (join "" (map snapshot (data.snapshots or [ ])))
        )
      )
    );
  };
  snapshot =
    data:
    tag "snapshotVersion" (
      tag "classifier" (data.classifier or "")
      + tag "extension" (data.extension or "")
      + tag "value" (data.value or "")
    );
  directoryListing = names: {
    listing = builtins.toFile "directory" (
      join "" (map (name: "<a href=\"${name}\">${name}</a>\n") names)
    );
  };
