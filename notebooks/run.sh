#!/usr/bin/env bash
# Builds the assemblies that the notebooks reference, and runs each one. With --save, stores their outputs in place.
set -euo pipefail
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

dotnet tool restore
# For this platform only, which puts LightGBM's native library beside the assemblies.
dotnet publish ../src/MsrLearner.MLNet.Cli --use-current-runtime --no-self-contained --verbosity quiet --artifacts-path "$work/build" -o bin
for notebook in *.ipynb; do
  dotnet tool run dotnet-repl --run "$notebook" --exit-after-run --output-path "$work/$notebook" </dev/null >"$work/log" 2>&1 || { cat "$work/log"; exit 1; }
  echo "ok: $notebook"
  if [ "${1:-}" = --save ]; then
    cp "$work/$notebook" "$notebook"
  fi
done
