#!/usr/bin/env bash
# Packs every package and uses them as a stranger would, outside the checkout.
#   check.sh [GIT_URL]    with a URL, packs a fresh clone of it
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
# A version of its own keeps an earlier run's package out of NuGet's cache.
version="0.0.0-check$(date +%s)"
cache=$(dotnet nuget locals global-packages --list | sed 's/^global-packages: //')
trap 'rm -rf "$work" "$cache"/msrlearner.mlnet*/"$version"' EXIT

if [ $# -gt 0 ]; then
  git clone --quiet "$1" "$work/clone"
  root=$work/clone
fi
for project in "$root"/src/*/*.csproj; do
  dotnet pack "$project" --verbosity quiet -p:Version="$version" --artifacts-path "$work/build" -o "$work/feed"
done
cd "$work"
libraries=(MsrLearner.MLNet MsrLearner.MLNet.Tables MsrLearner.MLNet.Reports MsrLearner.MLNet.AspNetCore MsrLearner.MLNet.Onnx MsrLearner.MLNet.Federation)
for package in "${libraries[@]}"; do
  for file in README.md LICENSE "$package.xml"; do
    grep -q "$file" "feed/$package.$version.nupkg"
  done
  test -f "feed/$package.$version.snupkg"
done

data=$root/samples/data/breast_gbsg_rotterdam.csv
fit=(fit "$data" --study study --treatment hormone_therapy --outcome recurrence_free_2y)
dotnet tool install MsrLearner.MLNet.Cli --version "$version" --source feed --tool-path tool
tool/msrlearner "${fit[@]}" --out results
tool/msrlearner predict results/model.zip "$data" --out effects.csv
tool/msrlearner export results/model.zip --onnx results/model.onnx

# This platform's tool is precompiled. Any other's is portable, and would start slowly with the same settings.
python3 -m zipfile -e "feed/MsrLearner.MLNet.Cli.any.$version.nupkg" portable
python3 "$root/tests/packages/contents.py" tool
python3 "$root/tests/packages/contents.py" portable
test "$(find tool -name MsrLearner.MLNet.dll -printf %s)" -gt "$(find portable -name MsrLearner.MLNet.dll -printf %s)"
if grep -rq --include msrlearner.runtimeconfig.json 'TieredCompilation": false' portable; then
  echo "The portable tool has the settings of a precompiled one." >&2
  exit 1
fi
dotnet portable/tools/*/any/msrlearner.dll predict results/model.zip "$data" | cmp - effects.csv
ORT_DISABLE_TELEMETRY=1 MSRLEARNER_TOOL=$work/tool/msrlearner dotnet test "$root/tests/Deployment.Tests" --artifacts-path "$work/build" -c Release

dotnet new web --output consumer --no-restore
cp "$root/tests/packages/Consumer.cs" consumer/Program.cs
for package in "${libraries[@]}"; do
  dotnet add consumer package "$package" --version "$version" --no-restore
done
for ml in 5.0.1 6.0.0; do
  dotnet add consumer package Microsoft.ML --version "$ml" --no-restore
  echo "On Microsoft.ML $ml:"
  dotnet run --project consumer -c Release -p:RestoreAdditionalProjectSources="$work/feed" -- "$data" "$work/results/model.zip" "$work/effects.csv"
done

# As on Apple silicon or Alpine: first without LightGBM's native library, then without FastTree's too.
find tool -name '*lib_lightgbm*' -delete
tool/msrlearner "${fit[@]}" --effect boosted --out fallback >/dev/null 2>&1
grep -q 'FastTree was used' fallback/summary.json
find tool -name '*FastTreeNative*' -delete
tool/msrlearner "${fit[@]}" --out bare >/dev/null 2>&1
tool/msrlearner predict bare/model.zip "$data" --out bare.csv
cmp effects.csv bare.csv
echo "ok: the default gives the same effects without native tree libraries"
