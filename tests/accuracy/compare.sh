#!/usr/bin/env bash
# Builds the tool and compares it with its peers, and for speed with release 1.
#   compare.sh accuracy [--only SCENARIO] [-- flags for fit]
#   compare.sh sites [--only DESIGN]
#   compare.sh shapes [--only SHAPE] [--seeds FIRST LAST]
#   compare.sh blanks [--only DESIGN]
#   compare.sh federated [--only SCENARIO] [--seeds FIRST LAST]
#   compare.sh speed [--only CASE] [--stroke FILE]
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
case "${1:-}" in
  accuracy) script=run.py ;;
  sites) script=sites.py ;;
  shapes) script=shapes.py ;;
  blanks) script=blanks.py ;;
  federated) script=federated.py ;;
  speed) script=speed.py ;;
  *) sed -n '2,8s/^# //p' "$0" >&2; exit 2 ;;
esac

dotnet build "$root/src/MsrLearner.MLNet.Cli" -c Release --verbosity quiet >&2
tools=(--tool "dotnet '$root/src/MsrLearner.MLNet.Cli/bin/Release/net10.0/msrlearner.dll'")
if [ "$1" = speed ]; then
  release=$(mktemp -d)
  trap 'rm -rf "$release"' EXIT
  git -C "$root" archive 40db500 | tar -x -C "$release"
  dotnet build "$release/src/MsrLearner.MLNet.Cli" -c Release --verbosity quiet --output "$release/tool" >&2
  tools+=(--release "dotnet '$release/tool/msrlearner.dll'")
fi
python3 -B "$root/tests/accuracy/$script" "${tools[@]}" "${@:2}"
