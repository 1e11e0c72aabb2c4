# shellcheck shell=bash
# Sourced by the scripts that run the nodes: sets up ROS, and defines how to build and how to run them.

if ! command -v cargo >/dev/null; then
    echo "keyscan: cargo is missing; install Rust with rustup" >&2
    exit 1
fi
# shellcheck source=scripts/env.sh
. "$(dirname "${BASH_SOURCE[0]}")/../env.sh"

# r2r takes minutes to compile. Every cargo command has the same profile and packages, so that they share one build.
cargo_options=(--release --workspace --locked --manifest-path "$KEYSCAN_ROOT/Cargo.toml")

# With --examples, features are resolved as for `cargo test`.
build_nodes() { cargo build "${cargo_options[@]}" --bins --examples; }

# run_harness MODULE [ARGUMENT...]: becomes that module of scripts/harness, cut off from any real robot.
run_harness() {
    local python=${KEYSCAN_PYTHON:-/usr/bin/python3}
    [[ $KEYSCAN_ROS == wheels ]] && python=$KEYSCAN_ROOT/target/ros/jazzy/bin/python
    PYTHONPATH=$KEYSCAN_ROOT/scripts:$PYTHONPATH exec "$KEYSCAN_ROOT/scripts/isolated" "$python" -m "harness.$1" "${@:2}"
}
