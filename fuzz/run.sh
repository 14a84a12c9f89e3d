#!/bin/sh
# Fuzzes one reader with libFuzzer: run.sh case|angles|recording [SECONDS]
# Needs a C++ compiler. The readers hold no unsafe code, so stable Rust with coverage
# counters and no sanitizer is enough.
set -eu
reader=${1:?usage: run.sh case|angles|recording [SECONDS]}
cd "$(dirname "$0")"
host=$(rustc -vV | sed -n 's/^host: //p')

# Naming the target keeps these flags away from build scripts.
RUSTFLAGS="-Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=4 \
-Cllvm-args=-sanitizer-coverage-inline-8bit-counters \
-Cllvm-args=-sanitizer-coverage-pc-table -Cllvm-args=-sanitizer-coverage-trace-compares" \
    cargo build --release --target "$host" --bin "$reader"

mkdir -p "corpus/$reader" artifacts
exec "${CARGO_TARGET_DIR:-target}/$host/release/$reader" "corpus/$reader" "seeds/$reader" \
    -dict=words.dict -max_len=2048 -len_control=20 -max_total_time="${2:-600}" \
    -timeout=60 -rss_limit_mb=2048 -artifact_prefix=artifacts/ -print_final_stats=1
