#!/usr/bin/env bash
# Builds the tool and compares it with its peers.
#   compare.sh accuracy [--only SCENARIO] [-- flags for fit]
#   compare.sh speed [--only CASE]
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
case "${1:-}" in
  accuracy) script=run.py ;;
  speed) script=speed.py ;;
  *) sed -n '2,4s/^# //p' "$0" >&2; exit 2 ;;
esac

dotnet build "$root/src/MsrLearner.MLNet.Cli" -c Release --verbosity quiet >&2
python3 -B "$root/tests/accuracy/$script" --tool "dotnet '$root/src/MsrLearner.MLNet.Cli/bin/Release/net10.0/msrlearner.dll'" "${@:2}"
