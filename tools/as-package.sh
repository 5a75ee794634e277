#!/bin/sh
# Run a command with this checkout importable as transit_assignment, whatever its folder's name.
set -eu

site=$(mktemp -d)
trap 'rm -f "$site/transit_assignment"; rmdir "$site"' EXIT
ln -s "$(cd "$(dirname "$0")/.." && pwd)" "$site/transit_assignment"
PYTHONPATH="$site" MYPYPATH="$site" "$@"
