#!/bin/sh
# Runs the README's two commands in a fresh Debian root. Usage: test_in_debian.sh SUITE
# In bullseye, whose QGIS is too old, it tests the core on the oldest libraries instead.
# ARGS goes to pytest.
# Roots are kept in ROOTS (default /var/tmp/forestline-roots); remove one to start afresh.
set -eu
cd "$(dirname "$0")/.."
root=${ROOTS:-/var/tmp/forestline-roots}/$1
targets="demo test"
[ "$1" != bullseye ] || targets=test-oldest

if [ ! -x "$root/usr/bin/make" ]; then
    command -v debootstrap >/dev/null || { apt-get update -qq; apt-get install -y -qq debootstrap; }
    mkdir -p "$root"
    debootstrap --variant=minbase --include=make "$1" "$root" >/dev/null
fi
rm -rf "$root/forestline"
mkdir -p "$root/forestline" "$root/public/data"
git ls-files -z --cached --others --exclude-standard | tar -c --null -T - | tar -x -C "$root/forestline"
# Behind a proxy, pip must trust what this machine trusts.
cp /etc/ssl/certs/ca-certificates.crt "$root/etc/host-certificates.crt"

# The mounts live in a namespace of their own, and so end with the command.
unshare --mount sh -euc '
    mount -t proc proc "$1/proc"
    mount --rbind /dev "$1/dev"
    data=/nowhere
    if [ -d "$2" ]; then mount --bind -o ro "$2/.." "$1/public"; data=/public/$(basename "$2"); fi
    exec chroot "$1" env -i HOME=/root PATH=/usr/sbin:/usr/bin:/sbin:/bin LC_ALL=C.UTF-8 \
        PIP_CERT=/etc/host-certificates.crt FORESTLINE_DATA="$data" \
        make -C /forestline VENV=/opt/forestline-venv ARGS="$4" $3
' sh "$root" "${FORESTLINE_DATA:-../shared/data}" "$targets" "${ARGS:-}"
