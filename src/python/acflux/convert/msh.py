"""Writes Gmsh's binary format 4.1."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from acflux.convert.boundaries import Boundaries
from acflux.convert.elements import FACE_SHAPES
from acflux.convert.mesh import Mesh


def _ints(*values: int) -> bytes:
    return np.array(values, np.int32).tobytes()


def _sizes(*values: int) -> bytes:
    return np.array(values, np.uint64).tobytes()


def _entities(mesh: Mesh) -> tuple[np.ndarray, list[list[int]]]:
    """Each cell's entity, and each entity's regions. There is one for each combination of regions."""
    entities = np.zeros(max(block.numbers.max() for block in mesh.blocks) + 1, int)
    regions: list[list[int]] = [[]]
    for tag, numbers in enumerate(mesh.regions.values(), 1):
        numbers = numbers[(numbers >= 0) & (numbers < len(entities))]
        divided, index = np.unique(entities[numbers], return_inverse=True)
        entities[numbers] = len(regions) + index
        regions += [[*regions[entity], tag] for entity in divided]
    return entities, regions


def _element_blocks(
    mesh: Mesh, boundaries: Boundaries, entities: np.ndarray
) -> Iterator[tuple[int, int, int, np.ndarray, np.ndarray]]:
    """The dimension, entity, type, tags and nodes of each. Cells keep their numbers, counted from 1."""
    for block in mesh.blocks:
        for entity in np.unique(own := entities[block.numbers]):
            chosen = own == entity
            yield mesh.dimension, entity + 1, block.type, block.numbers[chosen] + 1, block.nodes[chosen]
    tag = len(entities) + 1
    for entity, faces in enumerate(boundaries.groups.values(), 1):
        for size in np.unique(sizes := (faces >= 0).sum(axis=1)):
            nodes = faces[sizes == size, :size]
            yield (
                mesh.dimension - 1,
                entity,
                FACE_SHAPES[size].complete[0],
                tag + np.arange(len(nodes)),
                nodes,
            )
            tag += len(nodes)


def _pieces(mesh: Mesh, boundaries: Boundaries) -> Iterator[bytes | memoryview]:
    dimension, count = mesh.dimension, len(mesh.points)
    face_tags = {name: tag for tag, name in enumerate(boundaries.groups, 1)}
    entities, regions = _entities(mesh)
    names = [(dimension - 1, tag, name) for name, tag in face_tags.items()]
    names += [(dimension, tag, name) for tag, name in enumerate(mesh.regions, 1)]

    yield b"$MeshFormat\n4.1 1 8\n" + _ints(1) + b"\n$EndMeshFormat\n$PhysicalNames\n%d\n" % len(names)
    for own_dimension, tag, name in names:
        yield b'%d %d "%s"\n' % (
            own_dimension,
            tag,
            re.sub(r'["\x00-\x1f]', "_", name).encode(errors="replace"),
        )

    physicals = {dimension - 1: [[tag] for tag in face_tags.values()], dimension: regions}
    yield b"$EndPhysicalNames\n$Entities\n" + _sizes(*(len(physicals.get(d, ())) for d in range(4)))
    box = np.array([mesh.points.min(axis=0), mesh.points.max(axis=0)]).tobytes()
    for groups in physicals.values():
        for entity, tags in enumerate(groups, 1):
            yield _ints(entity) + box + _sizes(len(tags)) + _ints(*tags) + _sizes(0)

    yield b"\n$EndEntities\n$Nodes\n" + _sizes(1, count, 1, count) + _ints(dimension, 1, 0) + _sizes(count)
    yield np.arange(1, count + 1, dtype=np.uint64).data
    yield np.ascontiguousarray(mesh.points).data

    blocks = list(_element_blocks(mesh, boundaries, entities))
    total, highest = sum(len(block[3]) for block in blocks), max(block[3].max() for block in blocks)
    yield b"\n$EndNodes\n$Elements\n" + _sizes(len(blocks), total, 1, highest)
    for own_dimension, entity, gmsh_type, numbers, nodes in blocks:
        yield _ints(own_dimension, entity, gmsh_type) + _sizes(len(numbers))
        yield np.ascontiguousarray(np.column_stack([numbers, nodes + 1]), np.int64).data
    yield b"\n$EndElements\n"

    if boundaries.turns:
        yield b"$Periodic\n" + _sizes(len(boundaries.turns))
        for (left, right), turn in boundaries.turns.items():
            yield _ints(dimension - 1, face_tags[right], face_tags[left])
            yield _sizes(16) + turn.matrix().tobytes() + _sizes(0)
        yield b"\n$EndPeriodic\n"


def write(path: Path, mesh: Mesh, boundaries: Boundaries) -> None:
    with path.open("wb") as file:
        try:
            file.writelines(_pieces(mesh, boundaries))
        except BaseException:
            file.truncate(0)
            raise
