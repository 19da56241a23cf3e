"""Short code for the operators of small simplices and pyramids, which are symmetric in x and y.

Such an operator acts on the sums and on the differences of mirrored values apart, with half the products.
"""

from collections.abc import Sequence

import numpy as np

from generator.elements.bases import Matrix, nearest
from generator.elements.factors import Factor
from generator.models.expressions import NEGLIGIBLE, literal
from generator.products.contractions import Contraction

Pairs = list[tuple[int, int]]  # Of an index and its image, which may be itself


def _places(points: Matrix, direction: Matrix | None = None) -> Matrix:
    """places[value] is its point, and the direction of its component or its face."""
    vectors = np.broadcast_to(0 if direction is None else direction, points.shape)
    return np.stack([points, vectors], axis=1)


def _pairs(factor: Factor, kinds: Sequence[str]) -> Pairs:
    components = [_places(factor.points, direction) for direction in np.eye(factor.dimensions)]
    places = {
        "points": [_places(factor.points)],
        "vectors": components,
        "gradients": components,
        "faces": [_places(face.points, face.normal) for face in factor.faces],
    }
    here = np.concatenate([place for kind in kinds for place in places[kind]])
    there = here[..., [1, 0, *range(2, here.shape[-1])]]
    images = nearest(there.reshape(len(here), -1), here.reshape(len(here), -1))
    return [(i, image) for i, image in enumerate(images) if i <= image]


def _accumulate(matrix: Matrix, inputs: Sequence[str], rows: Pairs, columns: Pairs) -> list[str]:
    """Row i is even{i} + odd{i}, and its image the difference. No input stays in a register."""
    code = [f"real even{i} = ZERO, odd{i} = ZERO;" if i != j else f"real even{i} = ZERO;" for i, j in rows]
    for a, b in columns:
        halves = [("even", 1, inputs[a])]
        if a != b:
            halves = [("even", 1, f"{inputs[a]} + {inputs[b]}"), ("odd", -1, f"{inputs[a]} - {inputs[b]}")]
        for name, sign, value in halves:
            weights = {i: (matrix[i, a] + sign * matrix[j, a]) / 2 for i, j in rows}
            terms = [f"{name}{i} += {literal(w)}*a;" for i, w in weights.items() if abs(w) > NEGLIGIBLE]
            code += [f"{{ const real a = {value}; {' '.join(terms)} }}"] * bool(terms)
    return code


def mirrored_product(contraction: Contraction, accumulators: int) -> str:
    """The code for one line of one field."""
    symmetry, inputs, outputs = contraction.symmetry, contraction.columns(), contraction.rows()
    assert symmetry
    rows, columns = _pairs(symmetry.factor, symmetry.rows), _pairs(symmetry.factor, symmetry.columns)
    blocks = -(-len(outputs) // accumulators)
    assign = "+=" if contraction.add else "="
    code = []
    for block in (rows[first::blocks] for first in range(blocks)):
        code += ["{", *_accumulate(contraction.matrix, inputs, block, columns)]
        for i, j in block:
            code.append(
                f"{outputs[i]} {assign} even{i};"
                if i == j
                else f"{outputs[i]} {assign} even{i} + odd{i}, {outputs[j]} {assign} even{i} - odd{i};"
            )
        code += ["}", "FENCE;"]
    return "\n".join(code)
