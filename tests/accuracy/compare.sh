#!/usr/bin/env bash
# Builds the tool and compares it with its peers, and for speed with release 2.
#   compare.sh accuracy [--only SCENARIO] [-- flags for fit]
#   compare.sh sites [--only DESIGN]
#   compare.sh shapes [--only SHAPE] [--seeds FIRST LAST]
#   compare.sh blanks [--only DESIGN]
#   compare.sh federated [--only SCENARIO] [--seeds FIRST LAST]
#   compare.sh speed [--only CASE] [--stroke FILE] [--grf]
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

if [ "$1" = speed ]; then
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  mkdir "$work/source"
  git -C "$root" archive 6aa0abf | tar -x -C "$work/source"
  dotnet pack "$work/source/src/MsrLearner.MLNet.Cli" --verbosity quiet -o "$work/feed" >&2
  dotnet tool install MsrLearner.MLNet.Cli --source "$work/feed" --tool-path "$work/release" >&2
  dotnet publish "$root/src/MsrLearner.MLNet.Cli" --use-current-runtime --verbosity quiet -o "$work/tool" >&2
  tools=(--tool "'$work/tool/msrlearner'" --release "'$work/release/msrlearner'")
else
  dotnet build "$root/src/MsrLearner.MLNet.Cli" -c Release --verbosity quiet >&2
  tools=(--tool "dotnet '$root/src/MsrLearner.MLNet.Cli/bin/Release/net10.0/msrlearner.dll'")
fi
python3 -B "$root/tests/accuracy/$script" "${tools[@]}" "${@:2}"
