# shellcheck shell=bash
# Source this in bash for a shell with ROS 2 and keyscan's messages: your ROS if one is sourced, else ROS 2 Jazzy from
# pinned wheels, installed once under target/ros. Source it again after changing ros/keyscan_msgs.

if [ -z "${BASH_VERSION:-}" ]; then
    echo "keyscan: scripts/env.sh needs bash" >&2
    return 1
fi
if [[ ${BASH_SOURCE[0]} == "$0" ]]; then
    echo "keyscan: source this file instead of running it: . $0" >&2
    exit 2
fi

# _keyscan_prepend VARIABLE DIRECTORY...
_keyscan_prepend() {
    local IFS=: name=$1
    shift
    export "$name=$*${!name:+:${!name}}"
}

# Takes out what an earlier sourcing added. r2r is rebuilt whenever these variables differ.
_keyscan_forget() {
    local name entry entries kept IFS=:
    for name in PATH PYTHONPATH LD_LIBRARY_PATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH; do
        read -ra entries <<<"${!name:-}"
        kept=()
        for entry in "${entries[@]}"; do
            [[ $entry == "$KEYSCAN_ROOT"/target/ros/* ]] || kept+=("$entry")
        done
        export "$name=${kept[*]}"
    done
}

# _keyscan_use PREFIX
_keyscan_use() {
    local directory
    _keyscan_prepend AMENT_PREFIX_PATH "$1"
    _keyscan_prepend CMAKE_PREFIX_PATH "$1"
    for directory in "$1"/lib/python3*/site-packages/ros_*.libs "$1/lib"; do
        if [[ -d $directory ]]; then _keyscan_prepend LD_LIBRARY_PATH "$directory"; fi
    done
    for directory in "$1"/lib/python3*/site-packages "$1"/local/lib/python3*/dist-packages; do
        if [[ -d $directory ]]; then _keyscan_prepend PYTHONPATH "$directory"; fi
    done
}

_keyscan_has_ros() {
    local prefix prefixes
    IFS=: read -ra prefixes <<<"${AMENT_PREFIX_PATH:-}"
    for prefix in "${prefixes[@]}"; do
        if [[ ${ROS_DISTRO:-} && -e $prefix/lib/librcl.so ]]; then return; fi
    done
    return 1
}

_keyscan_env() {
    if [[ ${KEYSCAN_ROOT:-} ]]; then _keyscan_forget; fi
    KEYSCAN_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." >/dev/null && pwd -P)
    export KEYSCAN_ROOT KEYSCAN_ROS=sourced

    if ! _keyscan_has_ros; then
        "$KEYSCAN_ROOT/scripts/setup/wheels" || return
        export KEYSCAN_ROS=wheels ROS_DISTRO=jazzy ROS_VERSION=2 ROS_PYTHON_VERSION=3 RMW_IMPLEMENTATION=rmw_fastrtps_cpp
        _keyscan_use "$KEYSCAN_ROOT/target/ros/jazzy"
        _keyscan_prepend PATH "$KEYSCAN_ROOT/target/ros/jazzy/bin"
    fi
    "$KEYSCAN_ROOT/scripts/setup/messages" || return
    _keyscan_use "$KEYSCAN_ROOT/target/ros/messages"

    CMAKE_IDL_PACKAGES=$("${KEYSCAN_PYTHON:-/usr/bin/python3}" "$KEYSCAN_ROOT/ros/keyscan/select_interfaces.py" \
        "$KEYSCAN_ROOT/target/ros/interfaces") || return
    export CMAKE_IDL_PACKAGES
    unset IDL_PACKAGE_FILTER
}

_keyscan_env
