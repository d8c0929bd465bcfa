# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash
#
# Set-up that the tools share. It leaves the current directory, standard input and
# standard output alone: they belong to the command that the user asked for.
#
#   POSTERIOR_BUILD_DIR         where to build (default: build/ in the checkout)
#   POSTERIOR_CMAKE_FLAGS       more options for CMake, separated by spaces
#   CMAKE_BUILD_PARALLEL_LEVEL  jobs (default: what the cores and the memory allow)

set -euo pipefail

root=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
build=$(readlink -m "${POSTERIOR_BUILD_DIR:-$root/build}")
# shellcheck source=tools/packages.sh
. "$root/tools/packages.sh"

say() { printf '%s: %s\n' "${0##*/}" "$*" >&2; }
die() { say "$@" && exit 1; }

apt_get() {
    local as_root=()
    [ "$EUID" -eq 0 ] || as_root=(sudo)
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -q \
        -o DPkg::Lock::Timeout=300 "$@"
} >&2 </dev/null

has_candidate() { [[ $(LC_ALL=C apt-cache policy "$1") == *"Candidate: "[0-9]* ]]; }

# Answers no only from fresh package lists, or where there is no apt.
distribution_has() {
    command -v apt-get >/dev/null || return 1
    has_candidate "$1" && return
    apt_get update --error-on=any || die "cannot tell whether apt has $1; the cause is above"
    has_candidate "$1"
}

# Prints the first of the alternatives "a|b" that apt can install.
installable() {
    local name
    for name in ${1//|/ }; do
        if has_candidate "$name"; then
            echo "$name"
            return
        fi
    done
    die "apt has no package $1; on Ubuntu, enable the universe repository"
}

# Installs those of the given packages, and of GNU Radio's, that are missing.
install_missing() {
    local wanted=("$@")
    # A GNU Radio from elsewhere must not get Debian's beside it.
    if ! command -v gnuradio-config-info >/dev/null || [ -x /usr/bin/gnuradio-config-info ]; then
        wanted+=("${gnuradio_packages[@]}")
    fi
    install_missing_packages "${wanted[@]}"
}

# Installs those of the given packages that are missing, and no others.
install_missing_packages() {
    local wanted=("$@") missing=() names=() installed package
    if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
        [ -e "$build/env" ] ||
            say "this system has no apt; install its equivalents of: ${wanted[*]%%|*}"
        return
    fi

    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n')
    for package in "${wanted[@]}"; do
        grep -Eqx "installed (${package//+/\\+})" <<<"$installed" || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0

    [ "$EUID" -eq 0 ] || command -v sudo >/dev/null ||
        die "there is no sudo; as root, install these with apt-get: ${missing[*]//|/ or }"
    say "installing with apt-get: ${missing[*]//|/ or }"
    apt_get update || say "apt-get update failed; trying the package lists as they are"
    for package in "${missing[@]}"; do
        names+=("$(installable "$package")")
    done
    apt_get install -y --no-install-recommends "${names[@]}" ||
        die "could not install: ${names[*]}"
} >&2 </dev/null

# Prints how many compilers may run at once: each needs a core and up to 1 GiB.
job_count() {
    local jobs bytes
    jobs=$(nproc)
    for bytes in \
        $(awk '/^MemAvailable:/ { printf "%.0f", $2 * 1024 }' /proc/meminfo 2>/dev/null) \
        $(cat /sys/fs/cgroup/{memory.max,memory/memory.limit_in_bytes} 2>/dev/null); do
        if [[ $bytes =~ ^[0-9]+$ ]] && ((bytes >> 30 < jobs)); then
            jobs=$((bytes >> 30))
        fi
    done
    echo "${CMAKE_BUILD_PARALLEL_LEVEL:-$((jobs > 0 ? jobs : 1))}"
}

# Keeps other tools out of the build directory until this shell or subshell ends.
lock_build_directory() {
    if ! mkdir -p "$build" 2>/dev/null || [ ! -w "$build" ]; then
        die "cannot write to $build; make it yours, or set POSTERIOR_BUILD_DIR"
    fi
    exec 9<"$build"
    flock 9
}

# Runs CMake with the given options.
configure() (
    lock_build_directory
    local cache=$build/CMakeCache.txt options
    read -ra options <<<"${POSTERIOR_CMAKE_FLAGS:-}"
    if [ -e "$cache" ] && ! configured_here; then
        rm -r "$cache" "$build/CMakeFiles"
    fi
    if [ ! -e "$cache" ] && command -v ninja >/dev/null; then
        options+=(-G Ninja)
    fi
    cmake -S "$root" -B "$build" --log-level=WARNING "$@" "${options[@]}" ||
        die "CMake failed; the cause is above"
) >&2 </dev/null

# CMake refuses a cache that was moved or copied along with the checkout.
configured_here() {
    local key_value
    for key_value in "HOME_DIRECTORY=$root" "CACHEFILE_DIR=$build"; do
        [ "$(sed -n "s/^CMAKE_${key_value%%=*}:INTERNAL=//p" "$build/CMakeCache.txt")" \
            -ef "${key_value#*=}" ] || return 1
    done
}

# Builds targets, in silence if they are up to date.
build_target() (
    lock_build_directory
    cmake --build "$build" --target "$@" --parallel "$(job_count)" |
        sed -Eu '/no work to do|Re-checking globbed|Built target/d' ||
        die "the build failed; the cause is above"
) >&2 </dev/null
