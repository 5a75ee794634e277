#!/bin/sh
# Run a command on this checkout inside a Debian 13 folder, which has QGIS 3.40.
# The first use makes the folder (about 2 GB). The checkout is read-only in there.
set -eu

folder=${DEBIAN13:-/var/cache/transit-assignment/debian13}
if [ "$(id -u)" != 0 ]; then
    exec sudo env DEBIAN13="$folder" sh "$0" "$@"
fi
if [ -z "${OWN_MOUNTS:-}" ]; then
    # Mounts made in a namespace of our own go away with it, however the command ends.
    exec unshare --mount env OWN_MOUNTS=yes sh "$0" "$@"
fi

export PATH=/usr/sbin:/usr/bin:/sbin:/bin
checkout=$(cd "$(dirname "$0")/.." && pwd)

if [ ! -e "$folder/.complete" ]; then
    sh "$checkout/tools/apt-install.sh" debootstrap debian-archive-keyring
    apt-get -q update || true
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)
    mkdir -p "$folder"
    debootstrap --variant=minbase trixie "$folder" $mirror
    touch "$folder/.complete"
fi

mkdir -p "$folder/src/checkout" "$folder/src/shared"
mount -t proc proc "$folder/proc"
mount --rbind /dev "$folder/dev"
mount --bind -o ro "$checkout" "$folder/src/checkout"
if [ -d "$checkout/../shared" ]; then
    mount --bind -o ro "$checkout/../shared" "$folder/src/shared"
fi

inside() {
    chroot "$folder" env --chdir=/src/checkout --unset=DISPLAY --unset=PYTHONPATH --unset=TMPDIR \
        HOME=/root LANG=C.UTF-8 PYTHONPYCACHEPREFIX=/tmp/pycache "$@"
}
inside sh tools/apt-install.sh $(cat "$checkout/tools/debian-packages.txt") \
    python3-pip python3-pytest python3-setuptools
inside "$@"
