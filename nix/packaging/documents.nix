# The names, at the top of a repository or a project, of what few builds read.
name:
builtins.match (builtins.concatStringsSep "|" [
  "(README|CHANGELOG|CHANGES|CONTRIBUTING|CODE_OF_CONDUCT|AUTHORS|LICEN[CS]E|NOTICE)([.-].*)?"
  ".*[.]md"
  "docs?"
  "[.](github|gitlab|gitlab-ci[.]yml|circleci|ci|travis[.]yml|forgejo|gitignore|editorconfig|envrc)"
]) name != null
