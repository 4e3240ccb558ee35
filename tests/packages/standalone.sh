#!/usr/bin/env bash
# Publishes the standalone tool for this Linux machine, and uses it with no dotnet on the path: alone, as the tutorial
# does, and from R and Python.
#   standalone.sh [FOLDER]    with a folder, checks the tool that is already there
set -euo pipefail
cd "$(dirname "$0")/../.."
work=$(mktemp -d)
server=
trap '[ -z "$server" ] || kill "$server"; rm -rf "$work"' EXIT

folder=${1:-$work/tool}
if [ $# -eq 0 ]; then
  dotnet publish src/MsrLearner.MLNet.Cli --use-current-runtime --verbosity quiet --artifacts-path "$work/build" -o "$folder"
fi
test -f "$folder/msrlearner.r2r.dll"
test -f "$folder/notices/Microsoft.NETCore.App.Runtime.linux-"*/LICENSE.TXT
python3 tests/packages/contents.py "$folder"

alone=(env -i PATH=/nonexistent)
tool=$folder/msrlearner
data=samples/data/breast_gbsg_rotterdam.csv
"${alone[@]}" "$tool" fit "$data" --study study --treatment hormone_therapy --outcome recurrence_free_2y --out "$work/results"
"${alone[@]}" "$tool" predict "$work/results/model.zip" "$data" --out "$work/effects.csv"

# An old processor cannot run the precompiled code, and a bare Linux has no ICU.
"${alone[@]}" DOTNET_EnableAVX2=0 DOTNET_SYSTEM_GLOBALIZATION_INVARIANT=1 "$tool" predict "$work/results/model.zip" "$data" --out "$work/bare.csv"

"${alone[@]}" "$tool" serve "$work/results/model.zip" --urls http://127.0.0.1:0 2>"$work/serve.log" &
server=$!
for _ in $(seq 300); do
  url=$(grep -o 'http://127.0.0.1:[0-9]*' "$work/serve.log") && break
  sleep 0.1
done
curl --silent --show-error --fail --noproxy '*' "$url/score" -H 'Content-Type: application/json' -o "$work/answer.json" \
  -d '{"age":49,"meno":"pre","size":"up to 20 mm","grade":2,"nodes":2,"pgr":0,"er":0}'
python3 - "$work" <<'CHECK'
import csv, json, sys
served = json.load(open(f"{sys.argv[1]}/answer.json"))["estimate"]
for name in ("effects", "bare"):
    first = next(csv.DictReader(open(f"{sys.argv[1]}/{name}.csv")))
    assert abs(float(first["effect"]) - served) < 1e-6, (name, first, served)
CHECK
echo "ok: the standalone tool fits, scores and serves"

export MSRLEARNER_TOOL=$tool LC_ALL=C.UTF-8
python3 -B tests/packages/tutorial.py
Rscript tests/wrappers/test_wrapper.R
/usr/bin/python3 -B tests/wrappers/test_wrapper.py
