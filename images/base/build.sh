#!/bin/bash
# Makes $WORK/base.tar: Debian for arm64, without Cardiophase. The packages' own scripts run in an emulated machine
# that has no network, so the build needs neither binfmt_misc nor a loop device.
# shellcheck source=images/common.sh
. "$(dirname "$0")/../common.sh"
root=$WORK/extracted

fetch() {
    extract "$root" --architectures=arm64 --skip=cleanup/apt/cache \
        --include="$(grep -v '^#' "$IMAGES/base/packages.txt" | xargs | tr ' ' ,)"
    mkdir "$root/building"
    mv "$root"/var/cache/apt/archives/*.deb "$root/building"
    for package in "$root"/building/*.deb; do uncompress "$package"; done
    depmod --basedir "$root" "$(ls "$root/usr/lib/modules")"
}

# Spares the emulated processor the xz.
uncompress() (
    cd "$(mktemp -d -p "$WORK")"
    dpkg-deb --ctrl-tarfile "$1" >control.tar
    dpkg-deb --fsys-tarfile "$1" >data.tar
    echo 2.0 >debian-binary
    rm "$1"
    ar qcS "$1" debian-binary control.tar data.tar
    rm -r "$PWD"
)

# mmdebstrap leaves the build machine's name, name servers and apt settings behind.
forget_build_machine() {
    rm -f "$root"/etc/{resolv.conf,apt/sources.list,apt/sources.list.d/*,apt/apt.conf.d/*mmdebstrap}
    echo cardiophase >"$root/etc/hostname"
}

make_initramfs() {
    local folder=$WORK/initramfs number=10 module
    rm -rf "$folder"
    mkdir -p "$folder/modules"
    cp "$IMAGES/base/init" "$folder"
    cp "$root/usr/bin/busybox" "$folder"
    install -D -t "$folder/lib" "$root"/usr/lib/aarch64-linux-gnu/{ld-linux-aarch64.so.1,libc.so.6,libresolv.so.2}
    for module in $(modprobe --dirname "$root" --set-version "$(ls "$root/usr/lib/modules")" --config /dev/null \
        --show-depends --all virtio_pci virtio_blk crc32c_generic ext4 | awk '$1 == "insmod" && !seen[$2]++ {print $2}'); do
        xz --decompress --stdout "$module" >"$folder/modules/$number.ko"
        number=$((number + 1))
    done
    (cd "$folder" && find . | cpio --quiet --create --format=newc) >"$WORK/initramfs.cpio"
}

say "Fetching Debian $SUITE"
cached fetch "$(sha256sum <"$IMAGES/base/packages.txt") $SUITE" fetch
forget_build_machine
make_initramfs
cp "$IMAGES/base/configure.sh" "$root/building"
rm -f "$WORK"/base.{ext4,tar}
mke2fs -q -t ext4 -O ^has_journal,^metadata_csum -d "$root" "$WORK/base.ext4" 6G
truncate --size=4G "$WORK/base.tar"

say "Configuring it under emulation; see $WORK/base.log"
qemu-system-aarch64 -machine virt -cpu cortex-a53 -m 4G -nodefaults -nic none -display none -no-reboot \
    -serial "file:$WORK/base.log" -kernel "$root"/boot/vmlinuz-* -initrd "$WORK/initramfs.cpio" \
    -append "console=ttyAMA0 quiet panic=-1 norandmaps mitigations=off init_on_alloc=0 cryptomgr.notests" \
    -drive "file=$WORK/base.ext4,if=virtio,format=raw,cache=unsafe" \
    -drive "file=$WORK/base.tar,if=virtio,format=raw,cache=unsafe"
grep -q "The base system is complete" "$WORK/base.log" || fail "the base system failed; see $WORK/base.log"
rm -r "$root" "$WORK"/{fetch.done,base.ext4,initramfs,initramfs.cpio}
