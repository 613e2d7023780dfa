# shellcheck shell=bash
# What the scripts for other platforms share.
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

# own_apt FOLDER ARCHITECTURE ARGUMENT... leaves the system's architectures and packages alone.
own_apt() {
  mkdir -p "$1/lists/partial" "$1/cache/archives/partial"
  apt-get -qq -y -o "APT::Architecture=$2" -o "APT::Architectures=$2" -o "Dir::State::Lists=$1/lists" \
    -o "Dir::Cache=$1/cache" -o Dir::State::Status=/dev/null -o Debug::NoLocking=1 \
    -o APT::Sandbox::User="$(id -un)" "${@:3}"
}

# cross_file TRIPLET SYSTEM CPU WRAPPER. Another machine's compiler, for meson.
cross_file() {
  cat <<END
[binaries]
c = '$1-gcc${suffix:-}'
cpp = '$1-g++${suffix:-}'
ar = '$1-ar'
strip = '$1-strip'
windres = '$1-windres'
pkgconfig = 'pkg-config'
exe_wrapper = [$4]
[host_machine]
system = '$2'
cpu_family = '$3'
cpu = '$3'
endian = 'little'
END
}
