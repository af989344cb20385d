# shellcheck shell=bash disable=SC2034  # the scripts that read this file use its variables
set -euo pipefail
umask 022
export LC_ALL=C.UTF-8 PATH=$PATH:/usr/sbin:/sbin

IMAGES=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
PROJECT=$(dirname "$IMAGES")
WORK=$(realpath -m "${WORK:-$PROJECT/build/image}")
PYTHON=${PYTHON:-python3}
SUITE=trixie
SUITE_PYTHON=3.13
PLATFORMS=(--platform=manylinux2014_aarch64 --platform=manylinux_2_{17..36}_aarch64)

say() { echo "$(date +%T) $*" >&2; }
fail() { echo "${0##*/}: $*" >&2; exit 1; }

# Runs a command unless it last ended well with the same inputs.
cached() {
    local stamp=$WORK/$1.done inputs=$2
    shift 2
    [[ -f $stamp && $(<"$stamp") == "$inputs" ]] && return
    rm -f "$stamp"
    "$@"
    echo "$inputs" >"$stamp"
}

# Fetches Debian's packages into a new folder, and runs none of their code.
extract() {
    local folder=$1
    shift
    rm -rf "$folder"
    mmdebstrap --variant=extract --components=main,non-free-firmware \
        --keyring=/usr/share/keyrings/debian-archive-keyring.gpg "$@" "$SUITE" "$folder" ${MIRROR:+"$MIRROR"}
}
