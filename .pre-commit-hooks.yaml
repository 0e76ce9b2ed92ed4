- id: mif-check
  name: mif check
  description: Fail if the Nix lock is older than the build files
  entry: mif check
  # The installed mif, which is the one that writes the lock.
  language: system
  # Only the lock knows which files decide the dependencies.
  always_run: true
  pass_filenames: false
  stages: [pre-commit, pre-merge-commit, pre-push, manual]
  minimum_pre_commit_version: 3.2.0
