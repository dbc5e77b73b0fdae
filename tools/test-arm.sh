#!/usr/bin/env bash
# Run the core's tests for aarch64 under qemu-user, on x86-64 Debian 12.
# Debian's packages are unpacked into a private folder: nothing is installed, and root is not needed.
set -euo pipefail
cd "$(dirname "$0")/.."
folder="${ZOI_RS_ARM_FOLDER:-$PWD/target/arm}"
root="$folder/root"

if [ ! -e "$root/complete" ]; then
  mkdir -p "$folder"/{lists,archives}/partial "$root"
  apt=(apt-get -qq -o Dir::State::Lists="$folder/lists" -o Dir::Cache="$folder"
    -o APT::Architectures::=amd64 -o APT::Architectures::=arm64 -o Debug::NoLocking=true
    -o APT::Sandbox::User="$(id -un)")
  "${apt[@]}" update
  "${apt[@]}" install --download-only --no-install-recommends --reinstall \
    rustc-web gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
  (cd "$folder/archives" && "${apt[@]}" download libstd-rust-web-dev:arm64)
  for package in "$folder"/archives/*.deb; do dpkg-deb --extract "$package" "$root"; done
  touch "$root/complete"
fi

export LD_LIBRARY_PATH="$root/usr/lib/x86_64-linux-gnu:$root/usr/lib"
export RUSTC="$root/usr/bin/rustc"
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER="$root/usr/bin/aarch64-linux-gnu-gcc-12"
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUSTFLAGS="-C link-arg=--sysroot=$root"
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="$root/usr/bin/qemu-aarch64 -L $root/usr/aarch64-linux-gnu"
"$RUSTC" --version
cargo test --locked --package zoi-core --tests --target aarch64-unknown-linux-gnu --target-dir "$folder/build" "$@"
