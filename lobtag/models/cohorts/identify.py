"""Find the parameters that a study's design cannot estimate, however many tags come back."""

from collections.abc import Mapping

import numpy as np

from ...inference import CellModel

_REDUNDANT = 1e-9
_ENTANGLED = 1e-4


def identify(model: CellModel, neutral: Mapping[str, float]) -> tuple[CellModel, np.ndarray]:
    """Return the model with its redundant elements held still, and a mask of those that cannot be estimated.

    Where only a product or sum is estimable, the later element is held (at its `neutral` value, if it has one) and
    the earlier ones absorb it. The fit is as good as before, but none of them means what its name says.
    """
    layout = model.layout
    # Equal starting values can hide a contrast that real ones would give.
    uneven = layout.start * np.where(layout.free, 1 - 0.2 * (np.arange(layout.start.size) * 0.618 % 1), 1.0)
    information = model.curvature(uneven, layout.free)
    size = np.sqrt(np.diag(information)) * np.abs(uneven)
    unknown = layout.free & ~(size > 1e-7)
    scale = np.where(layout.free & ~unknown, np.sqrt(np.diag(information)), 1.0)
    correlation = information / np.outer(scale, scale)
    kept: list[int] = []
    for position in np.flatnonzero(layout.free & ~unknown):
        explained = np.linalg.solve(correlation[np.ix_(kept, kept)], correlation[kept, position])
        if 1 - explained @ correlation[kept, position] > _REDUNDANT * (1 + explained @ explained):
            kept.append(int(position))
        else:
            unknown[[position, *np.array(kept, dtype=int)[np.abs(explained) > _ENTANGLED]]] = True
    held = np.setdiff1d(np.flatnonzero(layout.free), kept)
    fixed = {layout.names[at]: neutral.get(layout.names[at].partition("[")[0], layout.start[at]) for at in held}
    return model.replace(fixed={**(model.fixed or {}), **fixed}), unknown
