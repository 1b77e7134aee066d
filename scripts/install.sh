#!/bin/sh
# Installs what is missing on Debian: QGIS from apt, and the rest into a virtual environment that
# sees the system's packages. Usage: install.sh VENV run|test|oldest|windows
set -eu
venv=$1
cd "$(dirname "$0")/.."

kind=$2
packages="python3-gdal python3-numpy python3-shapely python3-venv ca-certificates"
with_qgis="qgis python3-qgis python3-scipy python3-skimage"
case $kind in
run)
    packages="$packages $with_qgis"
    set -- $(grep -E '^(laspy|lazrs)' requirements-dev.txt)
    ;;
test)
    packages="$packages $with_qgis python3-pip git xvfb xauth fonts-dejavu-core nginx-light openssl"
    set -- -r requirements-dev.txt
    ;;
oldest)
    set -- -r requirements-oldest.txt
    ;;
windows)
    packages="$packages wine wine64"
    set -- pip
    ;;
esac

missing=""
for package in $packages; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done
if [ -n "$missing" ]; then
    echo "Installing:$missing"
    root=""
    [ "$(id -u)" = 0 ] || root=sudo
    $root apt-get update -qq || echo "Some package lists could not be updated; trying anyway."
    $root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
fi

# QGIS runs on the system's Python, which need not be the first on PATH.
[ -x "$venv/bin/pip" ] || /usr/bin/python3 -m venv --system-site-packages "$venv"
stamp="$venv/installed-$({ echo "$@"; cat requirements-*.txt; } | cksum | cut -d' ' -f1)"
if [ ! -e "$stamp" ]; then
    # A second numpy would crash QGIS. The oldest libraries run without it, and bring their own.
    pin=$(/usr/bin/python3 -c 'import numpy; print("numpy==" + numpy.__version__)')
    [ "$kind" != oldest ] || pin=""
    echo "$pin" >"$venv/constraints"
    "$venv/bin/pip" install --quiet --constraint "$venv/constraints" "$@"
    touch "$stamp"
fi
