# shellcheck shell=sh
# Makes this folder a clean git repository, for a build that asks git for its version. Nix's builders and
# mif's rehearsal both run it.
#
#   git-history.sh TAG DISTANCE     TAG, which may be empty, lies DISTANCE commits before HEAD
set -eu
export GIT_CONFIG_NOSYSTEM=1 GIT_CONFIG_GLOBAL=/dev/null
export GIT_AUTHOR_NAME=nix GIT_AUTHOR_EMAIL=nix@localhost GIT_AUTHOR_DATE='315532800 +0000'
export GIT_COMMITTER_NAME=nix GIT_COMMITTER_EMAIL=nix@localhost GIT_COMMITTER_DATE='315532800 +0000'

git -c init.defaultBranch=main init --quiet --template=
mkdir -p .git/info
# No filter or line end applies, and nothing that the build writes makes the checkout dirty.
echo '* -text -filter -ident -working-tree-encoding' >.git/info/attributes
git -c core.looseCompression=0 add --all --force
git ls-files -z | git update-index -z --assume-unchanged --stdin
echo '*' >.git/info/exclude

commit=$(git commit-tree -m source "$(git write-tree)")
[ -z "$1" ] || git tag --annotate --message=tag -- "$1" "$commit"
git update-ref HEAD "$commit"
count=0
while [ "$count" -lt "$2" ]; do
  printf 'commit refs/heads/main\ncommitter nix <nix@localhost> 315532800 +0000\ndata 0\n'
  [ "$count" -gt 0 ] || echo "from $commit"
  count=$((count + 1))
done | git fast-import --quiet
