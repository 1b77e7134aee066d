#!/bin/sh
# Installs conda-forge's QGIS, which is built with PDAL as the installers for Windows and macOS are,
# and the packages for the tests. Usage: install_pdal_qgis.sh FOLDER
set -eu
folder=$1
cd "$(dirname "$0")/.."

[ -x "$folder/bin/qgis_process" ] ||
    micromamba create --yes --quiet --prefix "$folder" --override-channels --channel conda-forge \
        qgis=3.44 python=3.11 scipy shapely

stamp="$folder/installed-$(cksum <requirements-dev.txt | cut -d' ' -f1)"
if [ ! -e "$stamp" ]; then
    # A second numpy or scipy would crash QGIS.
    "$folder/bin/python" -m pip list --format=freeze | grep -E '^(numpy|scipy)==' >"$folder/constraints"
    "$folder/bin/python" -m pip install --quiet --constraint "$folder/constraints" \
        -r requirements-dev.txt scikit-image
    touch "$stamp"
fi
