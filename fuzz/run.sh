#!/bin/sh
# Fuzzes one reader with libFuzzer: run.sh case|raw|mat|angles|recording [SECONDS]
# Needs a C++ compiler. The readers hold no unsafe code, so stable Rust with coverage
# counters and no sanitizer is enough.
set -eu
reader=${1:?usage: run.sh case|raw|mat|angles|recording [SECONDS]}
cd "$(dirname "$0")"
host=$(rustc -vV | sed -n 's/^host: //p')

# Naming the target keeps these flags away from build scripts.
RUSTFLAGS="-Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=4 \
-Cllvm-args=-sanitizer-coverage-inline-8bit-counters \
-Cllvm-args=-sanitizer-coverage-pc-table -Cllvm-args=-sanitizer-coverage-trace-compares" \
    cargo build --release --target "$host" --bin "$reader"

# The test data of these two are whole files of several kilobytes.
case $reader in
raw | mat) seeds=../tests/data/$reader length=8192 ;;
*) seeds=seeds/$reader length=2048 ;;
esac

mkdir -p "corpus/$reader" artifacts
exec "${CARGO_TARGET_DIR:-target}/$host/release/$reader" "corpus/$reader" "$seeds" \
    -dict=words.dict -max_len=$length -len_control=20 -max_total_time="${2:-600}" \
    -timeout=60 -rss_limit_mb=2048 -artifact_prefix=artifacts/ -print_final_stats=1
