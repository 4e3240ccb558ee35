#!/usr/bin/env bash
# Loads the scoring service on loopback while its model is replaced by copy, by rename and by a corrupt file.
set -euo pipefail
cd "$(dirname "$0")/../.."
second=$(mktemp -d)
trap 'rm -rf "$second"' EXIT

dotnet build -c Release --verbosity quiet >&2
dotnet run --project src/MsrLearner.MLNet.Cli -c Release --no-build -- fit samples/data/breast_gbsg_rotterdam.csv \
  --study study --treatment hormone_therapy --outcome recurrence_free_2y --as-published --out "$second" >/dev/null 2>&1
dotnet run --project tests/Benchmarks -c Release --no-build -- service \
  samples/ScoringApi/bin/Release/net10.0/ScoringApi.dll samples/ScoringApi/model.zip "$second/model.zip"
