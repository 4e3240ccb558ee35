"""Checks what an installed or standalone tool carries. Usage: contents.py TOOL_FOLDER"""
import json
import re
import sys
from pathlib import Path

LOADED = "CpuMathNative|FastTreeNative|lib_lightgbm|ParquetSharpNative"

tool = Path(sys.argv[1])
notices = next(tool.rglob("THIRD-PARTY-NOTICES.md"))
named = set(re.split(r"[\s,|]+", notices.read_text(encoding="utf-8")))
manifest = next(tool.rglob("msrlearner.deps.json"))
targets = json.loads(manifest.read_text(encoding="utf-8"))["targets"]
carried = {
    name.split("/")[0]
    for libraries in targets.values()
    for name, files in libraries.items()
    if files.keys() & {"runtime", "runtimeTargets", "native"}
    and not name.lower().startswith(("msrlearner", "runtimepack."))
}
assert "Microsoft.ML" in carried
assert carried <= named, f"Not in the notices: {carried - named}"
assert any(tool.rglob("notices/Microsoft.ML/THIRD-PARTY-NOTICES.TXT"))

native = [
    path.name for path in tool.rglob("*")
    if re.search("Native|lightgbm", path.name) and path.is_file()
    and not re.search(r"System\.|Microsoft\.", path.name)
]
unused = [
    name for name in native
    if not re.fullmatch(rf"(lib)?({LOADED})\.(so|dll|dylib)", name)
]
assert native and not unused, f"Never loaded: {unused}"

for readme in tool.rglob("README.md"):
    relative = re.findall(r"\]\((?!https://)[^)]*\)", readme.read_text(encoding="utf-8"))
    assert not relative, f"Links that do not work in a package: {relative}"
print("ok: the tool's notices, native files and README")
