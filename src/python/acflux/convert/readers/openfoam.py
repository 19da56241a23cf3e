"""OpenFOAM's polyMesh, as text or binary. VTK's reader rounds the points and drops the cyclic pairs.

Only lists and plain entries are read, so no directive, such as #codeStream or #include, has any effect.
"""

import re
from pathlib import Path

import numpy as np

from acflux.convert.cells import from_faces, padded
from acflux.convert.mesh import Mesh, MeshError, Patch
from acflux.convert.text import contents, numbers

COMMENTS = rb"/\*.*?\*/|//[^\n]*"
LIST = re.compile(rb"(?:\s|" + COMMENTS + rb")*+(\d+)\s*([({]?)", re.DOTALL)
LISTS_END = re.compile(rb"\)\s*\)")
ENTRY = re.compile(rb'(\w+)\s+("[^"]*"|[^;{}]*);')


def _entries(text: bytes) -> dict[str, str]:
    return {
        key.decode(): value.strip(b'" \t\r\n').decode(errors="replace") for key, value in ENTRY.findall(text)
    }


class File:
    """Reads a file's lists in turn."""

    def __init__(self, path: Path) -> None:
        self.name = path.name
        self.text = contents(path if path.exists() else path.with_suffix(".gz"))
        header = re.search(rb"FoamFile\s*\{(.*?)\}", self.text, re.DOTALL)
        if not header:
            raise ValueError(f'"{self.name}" has no FoamFile header')
        self.header, self.at = _entries(re.sub(COMMENTS, b"", header[1], flags=re.DOTALL)), header.end()
        self.is_binary = self.header.get("format") == "binary"

    def open_list(self) -> tuple[int, bytes]:
        match = LIST.match(self.text, self.at)
        if not match:
            raise MeshError(
                f'"{self.name}" has no plain list at byte {self.at}, and directives such as #codeStream are '
                "never run; write the mesh again with foamFormatConvert"
            )
        self.at = match.end()
        return int(match[1]), match[2]

    def until(self, end: int) -> bytes:
        text, self.at = self.text[self.at : end], end + 1
        return re.sub(COMMENTS, b"", text, flags=re.DOTALL) if b"/" in text else text

    def until_lists_end(self) -> bytes:
        if not (end := LISTS_END.search(self.text, self.at)):
            raise ValueError(f'"{self.name}" ends inside a list')
        return self.until(end.end() - 1)

    def binary(self, count: int, kind: str) -> np.ndarray:
        arch = self.header.get("arch", "")
        bits = re.search(rf"{kind}=(32|64)", arch)
        size = int(bits[1]) // 8 if bits else {"label": 4, "scalar": 8}[kind]
        dtype = f"{'>' if 'MSB' in arch else '<'}{'i' if kind == 'label' else 'f'}{size}"
        values = np.frombuffer(self.text, dtype, count, self.at)
        self.at += values.nbytes + 1
        return values

    def counted(self, values: np.ndarray, count: int) -> np.ndarray:
        if len(values) != count:
            raise ValueError(f'"{self.name}" announces {count} items, but has {len(values)}')
        return values

    def labels(self) -> np.ndarray:
        count, bracket = self.open_list()
        if count == 0:
            return np.empty(0, int)
        if bracket == b"{":
            return np.full(count, int(self.until(self.text.index(b"}", self.at))))
        if self.is_binary:
            return self.binary(count, "label")
        return self.counted(numbers(self.until(self.text.index(b")", self.at)), np.int32), count)

    def points(self) -> np.ndarray:
        count = self.open_list()[0]
        if self.is_binary:
            return self.binary(3 * count, "scalar").reshape(-1, 3)
        values = numbers(self.until_lists_end().translate(bytes.maketrans(b"()", b"  ")), float)
        return self.counted(values.reshape(-1, 3), count)

    def faces(self) -> np.ndarray:
        if self.header.get("class") == "faceCompactList":
            offsets = self.labels()
            return padded(self.labels(), offsets[:-1], np.diff(offsets))
        count = self.open_list()[0]
        values = numbers(self.until_lists_end().replace(b"(", b" -1 ").replace(b")", b" "), np.int32)
        brackets = self.counted(np.flatnonzero(values < 0), count)
        return padded(values, brackets + 1, values[brackets - 1])

    def dictionaries(self) -> dict[str, dict[str, str]]:
        text = re.sub(rb"#\{.*?#\}", b"", self.until(len(self.text)), flags=re.DOTALL)
        found, depth, start, name = {}, 0, 0, ""
        for brace in re.finditer(rb"[{}]", text):
            depth += 1 if brace[0] == b"{" else -1
            if (brace[0], depth) == (b"{", 1):
                name, start = text[start : brace.start()].split()[-1].decode(errors="replace"), brace.end()
            elif depth == 0:
                found[name.rpartition("(")[2].strip('"')], start = (
                    _entries(text[start : brace.start()]),
                    brace.end(),
                )
        if depth or not text[start:].lstrip().startswith(b")"):
            raise ValueError(f'"{self.name}" ends inside its list')
        return found

    def zones(self) -> dict[str, np.ndarray]:
        found, zone = {}, re.compile(rb'([^\s(){};"]+)"?\s*\{[^{}]*?cellLabels\s+(?:List<label>)?')
        while match := zone.search(self.text, self.at):
            self.at = match.end()
            found[match[1].decode(errors="replace")] = self.labels()
        return found


def _has(folder: Path, name: str) -> bool:
    return (folder / name).is_file() or (folder / f"{name}.gz").is_file()


def _folder(path: Path) -> Path:
    case = path if path.is_dir() else path.parent
    for folder in (case, case / "polyMesh", case / "constant/polyMesh"):
        if _has(folder, "faces"):
            if missing := [
                name for name in ("points", "owner", "neighbour", "boundary") if not _has(folder, name)
            ]:
                raise MeshError(f'{folder} has no file "{missing[0]}"; copy the whole polyMesh folder')
            return folder
    raise MeshError(
        "this folder is not a mesh: it has no constant/polyMesh/faces of OpenFOAM. Run blockMesh or "
        "reconstructParMesh first, or name the polyMesh folder of a region"
    )


def read(path: Path) -> Mesh:
    folder = _folder(path)
    faces, owner = File(folder / "faces").faces(), File(folder / "owner").labels()
    neighbour = File(folder / "neighbour").labels()
    if len(owner) != len(faces):
        raise ValueError(f"it has {len(faces)} faces, but {len(owner)} owners")
    blocks = from_faces(faces, owner, np.pad(neighbour, (0, len(owner) - len(neighbour)), constant_values=-1))
    mesh = Mesh(File(folder / "points").points(), blocks)
    entries, patches = File(folder / "boundary").dictionaries(), {}
    for name, entry in entries.items():
        start, count = int(entry["startFace"]), int(entry["nFaces"])
        if not 0 <= start <= start + count <= len(faces):
            raise ValueError(f'the patch "{name}" has faces that do not exist')
        patches[name] = Patch(name, faces[start : start + count].copy())
    for name, entry in entries.items():
        kind, patch = entry.get("type", ""), patches[name]
        if len(patch.nodes) and kind.startswith("processor"):
            raise MeshError(
                "this is one part of a decomposed case; run reconstructParMesh, and import the case"
            )
        if len(patch.nodes) and re.match("cyclic.*A.?MI|nonConformal|overset", kind):
            raise MeshError(
                f'the patch "{name}" is {kind}, whose faces need not match, and acflux takes no hanging '
                "nodes; make it a cyclic patch, or merge the two sides"
            )
        if kind not in ("cyclic", "cyclicSlip"):
            mesh.patches.append(patch)
        elif "neighbourPatch" in entry:
            mesh.periodic.append((patch, patches[entry["neighbourPatch"]]))
        else:  # Before version 2, one patch held both sides.
            left, right = np.split(patch.nodes, 2)
            mesh.periodic.append((Patch(name, left), Patch(name, right)))
    if _has(folder, "cellZones"):
        mesh.regions = File(folder / "cellZones").zones()
    return mesh
