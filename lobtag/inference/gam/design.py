"""The rows and columns that a GAM is fitted to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...errors import InputError, suggest
from .terms import Basis, Smooth, Term, basis_for


@dataclass(frozen=True)
class Design:
    """Complete rows, their outcomes, and each term's basis and columns. `notes` say what was left out or changed."""

    rows: pd.DataFrame
    outcome: np.ndarray
    bases: dict[str, Basis]
    blocks: dict[str, np.ndarray]
    notes: tuple[str, ...]

    def without(self, name: str) -> "Design":
        """Return the design of the same rows, less one term."""
        others = [other for other in self.bases if other != name]
        return replace(self, bases={n: self.bases[n] for n in others}, blocks={n: self.blocks[n] for n in others})

    def matrix(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the columns, intercept first; the term that each belongs to; and whether it is penalised."""
        owners, penalised = [""], [False]
        for name, block in self.blocks.items():
            width = block.shape[1]
            owners += [name] * width
            penalised += [at >= width - self.bases[name].penalised for at in range(width)]
        return np.hstack([np.ones((len(self.rows), 1)), *self.blocks.values()]), np.array(owners), np.array(penalised)


def design_for(frame: pd.DataFrame, response: str, terms: Sequence[Term]) -> Design:
    """Set the terms up on the rows that have the response and every covariate."""
    names = [response, *(term.name for term in terms)]
    _require(frame, names)
    complete = frame[names].notna().all(axis=1)
    gaps = ", ".join(f"'{name}'" for name in names if not complete.all() and frame[name].isna().any())
    if not complete.any():
        raise InputError(
            f"No row has a value for each of {gaps}. Leave out the emptiest." if gaps else "No rows to fit."
        )
    rows = frame[complete]
    outcome = _outcome(rows[response], response)
    notes = [f"{(~complete).sum():,} of {len(frame):,} rows lack {gaps} and were left out."] if gaps else []
    bases = {}
    for term in terms:
        basis = basis_for(term, rows[term.name])
        if len(basis.values) == 1:
            notes.append(f"'{term.name}' is the same in every row, so it was left out.")
            continue
        if isinstance(term, Smooth) and not basis.penalised:
            notes.append(f"'{term.name}' has only two values, so it is a straight line and not a smooth.")
        bases[term.name] = basis
    blocks = {name: basis.columns(rows[name]) for name, basis in bases.items()}
    return Design(rows, outcome, bases, blocks, tuple(notes))


def _require(frame: pd.DataFrame, names: list[str]) -> None:
    for name in names:
        if name not in frame:
            raise InputError(f"There is no column '{name}'. {suggest(name, map(str, frame.columns))}")
        if names.count(name) > 1:
            raise InputError(f"'{name}' is in the model twice. Name it once.")


def _outcome(column: pd.Series, name: str) -> np.ndarray:
    outcome = pd.to_numeric(column, errors="coerce").to_numpy(float)
    binary = (outcome == 0) | (outcome == 1)
    if not binary.all():
        raise InputError(f"'{name}' holds '{column.iloc[int(np.argmin(binary))]}'. Write true or false, or 1 or 0.")
    if outcome.min() == outcome.max():
        raise InputError(f"'{name}' is the same in all {len(outcome):,} rows, so no covariate can explain it.")
    return outcome
