# shellcheck shell=bash
# What the set-up scripts share. Sourced by them.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
# The system's Python is the one that apt has headers for and that a sourced ROS was built against.
python=${KEYSCAN_PYTHON:-/usr/bin/python3}

say() { echo "keyscan: $*" >&2; }

die() {
    say "$@"
    exit 1
}

# as_root COMMAND...: runs it as root, or fails with a message.
as_root() {
    if ((EUID == 0)); then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        say "'$1' needs root, and there is no sudo"
        return 1
    fi
}

# need_packages NAME...: installs the Debian packages that are missing.
need_packages() {
    if ! command -v dpkg-query >/dev/null; then
        say "not Debian or Ubuntu; assuming that the equivalents of these are installed: $*"
        return
    fi
    local name missing=()
    for name; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null) == installed ]] || missing+=("$name")
    done
    ((${#missing[@]})) || return 0
    say "installing ${missing[*]}"
    # One unreachable third-party source fails the update, yet leaves the lists that matter.
    as_root apt-get update -qq >&2 || true
    as_root env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=300 install -qq -y \
        --no-install-recommends "${missing[@]}" >&2 || die "missing packages; as root, run: apt-get install ${missing[*]}"
}

# fingerprint PATH... [TEST...]: a short hash of the names and contents of the files that `find` finds from the root.
fingerprint() {
    (cd "$root" && find "$@" -type f -print0 | LC_ALL=C sort -z | xargs -0 sha256sum | sha256sum | cut -c 1-16)
}

# once DIRECTORY KEY FUNCTION: has FUNCTION fill DIRECTORY, unless it has already done so for KEY.
# The key is written last and under a lock, so an interrupted run starts again and a concurrent one waits.
once() {
    local directory=$1 key="$1 $2" build=$3 lock
    mkdir -p "$(dirname "$directory")"
    touch "$root/target/COLCON_IGNORE"
    exec {lock}>"$directory.lock"
    if ! flock -n "$lock"; then
        say "waiting for another run that is setting up $directory"
        flock "$lock"
    fi
    if [[ $(cat "$directory/.complete" 2>/dev/null) != "$key" ]]; then
        rm -f "$directory/.complete"
        "$build"
        echo "$key" >"$directory/.complete"
    fi
    exec {lock}>&-
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) && return
    tail -n 40 <<<"$output" >&2
    die "failed: $*"
}

# build_interfaces SOURCE PREFIX PYTHON [OPTION...]: builds a ROS interface package and installs it under PREFIX.
build_interfaces() {
    local build=$2/.build
    rm -rf "$build"
    quietly cmake -S "$1" -B "$build" -DCMAKE_INSTALL_PREFIX="$2" -DPython3_EXECUTABLE="$3" -DBUILD_TESTING=OFF \
        -DCMAKE_PROJECT_INCLUDE="$root/scripts/setup/quick_interfaces.cmake" "${@:4}"
    quietly cmake --build "$build" --parallel "$(nproc)"
    quietly cmake --install "$build"
    rm -rf "$build"
}

python_version() { "$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])'; }
