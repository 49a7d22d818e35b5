#!/bin/sh
# Usage: scripts/fuzz.sh [TIME [PATTERN]]
# Runs each fuzz target whose name matches PATTERN for TIME (default 2m). Go keeps a failing input
# under the package's testdata/fuzz; commit it with the mend, and go test runs it from then on.
set -u
cd "$(dirname "$0")/.."
status=0
for package in $(go list ./...); do
  for target in $(go test -list "^Fuzz.*${2:-}" "$package" | grep '^Fuzz'); do
    echo "== $target"
    go test -run '^$' -fuzz "^$target\$" -fuzztime "${1:-2m}" -fuzzminimizetime 20x "$package" || status=1
  done
done
exit $status
