"""Penalised logistic regression, with the penalties chosen by Laplace-approximate restricted likelihood."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

# Log penalties, from nearly unpenalised to a straight line in all but name.
_LOG_PENALTY_RANGE = (-8.0, 16.0)
_STARTS = (-2.0, 2.0, 6.0)
_MOST_STEPS = 200


@dataclass(frozen=True)
class Solution:
    """Coefficients at the penalised maximum. `covariance` is the inverse of the information plus the penalty."""

    coefficients: np.ndarray
    covariance: np.ndarray
    penalty: np.ndarray
    fitted: np.ndarray
    deviance: float

    @property
    def influence(self) -> np.ndarray:
        """The matrix that takes unpenalised coefficients to these. Its diagonal holds their degrees of freedom."""
        return np.eye(len(self.penalty)) - self.covariance * self.penalty


def _deviance(predictor: np.ndarray, outcome: np.ndarray) -> float:
    return 2 * float(np.logaddexp(0, predictor).sum() - outcome @ predictor)


def penalised_fit(matrix: np.ndarray, outcome: np.ndarray, penalty: np.ndarray, start: np.ndarray) -> Solution:
    """Minimise the deviance plus `penalty` × coefficients² by Newton's method, halving any step that overshoots."""
    beta, predictor = start, matrix @ start
    loss = _deviance(predictor, outcome) + penalty @ beta**2
    for _ in range(_MOST_STEPS):
        fitted = expit(predictor)
        curvature = (matrix.T * np.maximum(fitted * (1 - fitted), 1e-12)) @ matrix + np.diag(penalty)
        score = matrix.T @ (outcome - fitted) - penalty * beta
        step = np.linalg.solve(curvature, score)
        if score @ step < 1e-11:
            return Solution(beta, np.linalg.inv(curvature), penalty, fitted, _deviance(predictor, outcome))
        for _ in range(40):
            predictor = matrix @ (beta + step)
            trial = _deviance(predictor, outcome) + penalty @ (beta + step) ** 2
            if trial <= loss + 1e-9:
                break
            step = step / 2
        beta, loss = beta + step, trial
    raise ArithmeticError("The GAM's coefficients did not converge.")


class _Criterion:
    """Minus the restricted log-likelihood as a function of the log penalties, each fit starting from the last."""

    def __init__(self, matrix: np.ndarray, outcome: np.ndarray, ridge: np.ndarray, members: np.ndarray) -> None:
        self.matrix, self.outcome, self.ridge, self.members = matrix, outcome, ridge, members
        self.start = np.zeros(matrix.shape[1])

    def solve(self, logs: np.ndarray) -> Solution:
        solution = penalised_fit(self.matrix, self.outcome, self.ridge + np.exp(logs) @ self.members, self.start)
        self.start = solution.coefficients
        return solution

    def __call__(self, logs: np.ndarray) -> tuple[float, np.ndarray]:
        fit, ranks = self.solve(logs), self.members.sum(axis=1)
        beta, mean = fit.coefficients, fit.fitted
        value = fit.deviance + fit.penalty @ beta**2 - np.linalg.slogdet(fit.covariance)[1] - ranks @ logs
        penalties = np.exp(logs)[:, None] * self.members
        # A penalty moves the coefficients, and through them the weights inside the determinant.
        spread = self.matrix @ fit.covariance
        weight_slope = np.einsum("ij,ij->i", spread, self.matrix) * mean * (1 - mean) * (1 - 2 * mean)
        through_weights = -(penalties * beta) @ (weight_slope @ spread)
        return value / 2, (penalties @ (beta**2 + np.diag(fit.covariance)) - ranks + through_weights) / 2


def reml_fit(
    matrix: np.ndarray, outcome: np.ndarray, ridge: np.ndarray, members: np.ndarray, near: np.ndarray | None = None
) -> Solution:
    """Fit with a fixed `ridge` and one estimated penalty for each row of `members`, which marks a smooth's columns.

    `near` holds each column's penalty in a similar model, from which the search starts.
    """
    criterion, smooths = _Criterion(matrix, outcome, ridge, members), len(members)
    if not smooths:
        return criterion.solve(np.zeros(0))
    # The criterion is flat towards a straight line and can have a second dip, so start at the best of a few.
    if near is None:
        start = min((np.full(smooths, value) for value in _STARTS), key=lambda logs: criterion(logs)[0])
    else:
        start = np.log(near[members.argmax(axis=1)])
    bounds, options = [_LOG_PENALTY_RANGE] * smooths, {"gtol": 1e-3, "ftol": 1e-9}
    return criterion.solve(minimize(criterion, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x)
