#!/bin/bash
# wheels.sh VERSION FOLDER WHEEL: fetches all that a Pi with that Python needs to run WHEEL.
# Fails if any of it has no wheel for aarch64 and the glibc of Debian 12.
# shellcheck source=images/common.sh
. "$(dirname "$0")/common.sh"
(($# == 3)) || fail "usage: wheels.sh PYTHON_VERSION FOLDER WHEEL"

# pip would judge the markers by the Python that runs it.
gpio=$(sed -n 's/; python_version '"$( ((${1#3.} < 13)) && echo '<' || echo '>=')"' "3.13"$//p' "$IMAGES/gpio.txt")
"$PYTHON" -m pip download --quiet --disable-pip-version-check --dest "$2" --only-binary=:all: --python-version "$1" \
    "${PLATFORMS[@]}" "$3" "$gpio"
