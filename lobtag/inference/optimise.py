"""Minimise inside the bounds: damped Newton steps on the model's own curvature, then L-BFGS-B if those stall."""

from dataclasses import dataclass
from math import inf, isfinite

import numpy as np
from scipy.optimize import lsq_linear, minimize

from .model import AnyModel, CellModel

CONVERGED_GAIN = 1e-4
_TARGET_GAIN = 1e-10
_SNAP = 1e-7  # standard errors from a bound
_MOST_STEPS = 300
_SCORING_STEPS = 25
_LEAST_DAMPING, _MOST_DAMPING = 1e-9, 1e9


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where a search ended. `gain` is the log-likelihood that one more Newton step promises."""

    vector: np.ndarray
    value: float
    gradient: np.ndarray
    gain: float

    @property
    def converged(self) -> bool:
        return isfinite(self.value) and self.gain < CONVERGED_GAIN


class _Search:
    """The state of one descent. Between fresh curvatures the old one is corrected by BFGS updates."""

    def __init__(self, model: AnyModel, start: np.ndarray, free: np.ndarray, curvature: np.ndarray | None) -> None:
        self.model, self.free, self.vector = model, free, start
        self.lower, self.upper = model.layout.lower[free], model.layout.upper[free]
        self.value, self.gradient = model.value_and_gradient(start)
        self.damping, self.age = _LEAST_DAMPING, 1
        self.curvature = None if curvature is None else self._positive(curvature)

    def _scale(self, curvature: np.ndarray) -> np.ndarray:
        floor = 1e-4 / self.model.layout.magnitude(self.vector)[self.free]
        return np.maximum(np.sqrt(np.abs(np.diag(curvature))), floor)

    def _positive(self, full: np.ndarray) -> np.ndarray:
        curvature = np.nan_to_num(full[np.ix_(self.free, self.free)], posinf=0.0, neginf=0.0)
        # A parameter pressed against its bound must not bend the curvature of those that can move.
        here, slope = self.vector[self.free], self.gradient[self.free]
        moving = ~(((here <= self.lower) & (slope > 0)) | ((here >= self.upper) & (slope < 0)))
        curvature = np.where(np.outer(moving, moving) | np.eye(here.size, dtype=bool), curvature, 0.0)
        scale = np.outer(*[self._scale(curvature)] * 2)
        values, vectors = np.linalg.eigh(curvature / scale)
        return (vectors * np.abs(values)) @ vectors.T * scale

    def refresh(self) -> np.ndarray:
        self.curvature, self.age = self._positive(self.model.curvature(self.vector, self.free)), 0
        return self.curvature

    def propose(self, curvature: np.ndarray, damping: float) -> tuple[np.ndarray, float]:
        """Return the best point of the damped quadratic inside the bounds, and the gain that it promises."""
        here, slope, scale = self.vector[self.free], self.gradient[self.free], self._scale(curvature)
        below, above = (self.lower - here) * scale, (self.upper - here) * scale
        # A distant bound is approached by stages: landing on it early can leave other parameters without a gradient.
        low, high = np.where(below < -0.3, 0.9 * below, below), np.where(above > 0.3, 0.9 * above, above)
        matrix = curvature / np.outer(scale, scale) + damping * np.eye(here.size)
        step = np.linalg.solve(matrix, -slope / scale)
        if np.any((step < low) | (step > high)):
            root = np.linalg.cholesky(matrix)
            step = lsq_linear(root.T, np.linalg.solve(root, -slope / scale), (low, high), "bvls", tol=1e-13).x
        moved = np.where(step <= below + _SNAP, self.lower, here + step / scale)
        moved = np.where(step >= above - _SNAP, self.upper, moved)
        point, change = self.vector.copy(), moved - here
        point[self.free] = moved
        return point, -float(slope @ change + change @ curvature @ change / 2)

    def advance(self, curvature: np.ndarray, first: tuple[np.ndarray, float]) -> bool:
        """Take one step downhill, damping it as much as that needs."""
        while self.damping < _MOST_DAMPING:
            point, promised = first if self.damping <= _LEAST_DAMPING else self.propose(curvature, self.damping)
            value, gradient = self.model.value_and_gradient(point)
            if value < self.value and isfinite(value) and np.all(np.isfinite(gradient[self.free])):
                trusted = self.value - value > 0.25 * promised
                eased = self.damping / 10 if self.damping > 1e-6 else _LEAST_DAMPING
                self.damping = eased if trusted else max(self.damping * 4, 1e-3)
                self._update(curvature, (point - self.vector)[self.free], (gradient - self.gradient)[self.free])
                self.vector, self.value, self.gradient = point, value, gradient
                return True
            if promised < 1e-14 * max(abs(self.value), 1.0):
                break
            self.damping = max(self.damping * 10, 1e-3)
        self.damping = _LEAST_DAMPING
        return False

    def _update(self, curvature: np.ndarray, step: np.ndarray, change: np.ndarray) -> None:
        pushed = curvature @ step
        if step @ pushed > 0 and step @ change > 0.05 * (step @ pushed):
            correction = np.outer(change, change) / (step @ change) - np.outer(pushed, pushed) / (step @ pushed)
            self.curvature = curvature + correction
        self.age += 1

    def _lifetime(self, steps: int) -> int:
        """Return how many steps a curvature serves: longer when it is costly, or when scoring is slow to finish."""
        if isinstance(self.model, CellModel):
            return 1 if steps < _SCORING_STEPS else 20
        return 6 if self.model.information and steps < _SCORING_STEPS else max(15, int(self.free.sum()))

    def run(self, target: float) -> Optimum:
        gain = inf
        if isfinite(self.value) and np.all(np.isfinite(self.gradient[self.free])):
            for steps in range(_MOST_STEPS):
                kept = self.curvature if self.age < self._lifetime(steps) else None
                curvature = self.refresh() if kept is None else kept
                try:
                    first = self.propose(curvature, _LEAST_DAMPING)
                    gain = first[1]
                    if gain < target or not (self.advance(curvature, first) or (self.age and gain > 1e-7)):
                        break
                    if self.vector is not first[0] and self.damping == _LEAST_DAMPING:
                        self.curvature = None  # an ageing curvature may be what held the step back
                except np.linalg.LinAlgError:
                    self.curvature = None
        return Optimum(self.vector, self.value if isfinite(self.value) else inf, self.gradient, max(gain, 0.0))


def _quasi_newton(model: AnyModel, start: np.ndarray, free: np.ndarray) -> np.ndarray:
    layout = model.layout
    size = layout.magnitude(start)[free]

    def place(scaled: np.ndarray) -> np.ndarray:
        point = start.copy()
        point[free] = np.clip(scaled * size, layout.lower[free], layout.upper[free])
        return point

    def objective(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = model.value_and_gradient(place(scaled))
        usable = isfinite(value) and np.all(np.isfinite(gradient[free]))
        return (value, gradient[free] * size) if usable else (1e30, np.zeros_like(scaled))

    bounds = np.column_stack([layout.lower[free], layout.upper[free]]) / size[:, None]
    options = {"maxfun": 500, "ftol": 1e-14}
    return place(minimize(objective, start[free] / size, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x)


def minimise(
    model: AnyModel,
    start: np.ndarray,
    free: np.ndarray,
    curvature: np.ndarray | None = None,
    target: float = _TARGET_GAIN,
) -> Optimum:
    """Return the best point found from `start`, moving only `free` elements. `curvature` is one from a nearby fit."""
    if not free.any():
        value, gradient = model.value_and_gradient(start)
        return Optimum(start, value if isfinite(value) else inf, gradient, 0.0)
    found = _Search(model, start, free, curvature).run(target)
    if found.converged or found.gain < target:
        return found
    restart = found.vector if isfinite(found.value) else np.where(free, model.layout.start, start)
    retried = _Search(model, _quasi_newton(model, restart, free), free, None).run(target)
    return retried if retried.value <= found.value else found
