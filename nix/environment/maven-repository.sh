# shellcheck shell=bash disable=SC2154
# Puts a repository in the store before those that Coursier would use otherwise.

mifEntries="file://$mifTree"
[[ -z $mifHasIvy ]] || mifEntries+="|ivy:file://$mifTree/[defaultPattern]"
export COURSIER_REPOSITORIES="$mifEntries|${COURSIER_REPOSITORIES:-ivy2Local}"
