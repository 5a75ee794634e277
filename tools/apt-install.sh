#!/bin/sh
# Install those of the named Debian packages that are missing. Asks for sudo only if some are.
set -eu

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu, so nothing is installed. These are needed: $*" >&2
    exit 0
fi

missing=""
for package in "$@"; do
    status=$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null || true)
    [ "$status" = installed ] || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

echo "Installing:$missing"
[ "$(id -u)" = 0 ] && sudo="" || sudo=sudo
# Debian's install scripts must find Debian's Python, whatever is first on the user's PATH.
apt="$sudo env PATH=/usr/sbin:/usr/bin:/sbin:/bin DEBIAN_FRONTEND=noninteractive apt-get -q"
$apt update || echo "Some package lists could not be updated. Trying with the others." >&2
$apt install --yes --no-install-recommends -o DPkg::Lock::Timeout=300 $missing
