#!/bin/sh
# Runs in the emulated machine. Every package's files are in place, so the order of unpacking matters little.
set -eu
export DEBIAN_FRONTEND=noninteractive DEBCONF_NONINTERACTIVE_SEEN=true LC_ALL=C.UTF-8
dpkg="dpkg --force-unsafe-io --force-confold"
cd /building
ln -s /proc/self/fd /dev/fd

# Emulation is slow: the build machine has run depmod and will compile Python, and one initramfs is enough.
mkdir -p shims
for program in depmod update-initramfs py3compile; do ln -sf /bin/true "shims/$program"; done
printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d # start no service
chmod +x /usr/sbin/policy-rc.d
ln -sf mawk /usr/bin/awk
usual=$PATH
PATH=/building/shims:$PATH

$dpkg --install --force-depends base-passwd_*.deb base-files_*.deb
rm base-passwd_*.deb base-files_*.deb
$dpkg --unpack --force-depends ./*.deb 2>unpack.log || { tail -n 40 unpack.log; exit 1; }
rm /usr/bin/awk
$dpkg --configure --force-depends libc6 mawk dpkg debconf
$dpkg --configure --pending

PATH=$usual
sed -i 's/^#CMA=.*/CMA=0/; s/^#ROOTPART=.*/ROOTPART=LABEL=cardiophase/; s/^#CONSOLES=.*/CONSOLES=tty0/' \
    /etc/default/raspi-firmware # a cma= parameter keeps a Pi 4 from booting
update-initramfs -c -k "$(ls /usr/lib/modules)"
test -z "$(dpkg --audit)"

rm /usr/sbin/policy-rc.d
mount --bind / /mnt # the root without /sys and the like, which change while tar reads them
tar --create --file=/dev/vdb --blocking-factor=2048 --numeric-owner --xattrs \
    --exclude=./building --exclude=./lost+found --directory=/mnt .
