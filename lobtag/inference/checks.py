"""The checks that every fit must face, each with a remedy."""

import numpy as np
import pandas as pd

from ..results import Check
from .goodness import POOR_FIT, Goodness
from .optimise import CONVERGED_GAIN
from .peak import Peak
from .verdicts import judge

_HIGHEST_CORRELATION = 0.99
_HIGHEST_C_HAT = 4
_JITTER_GAIN = 0.01
_MOST_NAMED = 6


def _named(fit: Peak, chosen: np.ndarray) -> str:
    titles = [fit.model.layout.titles[position] for position in np.flatnonzero(chosen)]
    rest = f" and {len(titles) - _MOST_NAMED} more" if len(titles) > _MOST_NAMED else ""
    return ", ".join(titles[:_MOST_NAMED]).replace("[", " (").replace("]", ")") + rest


def _correlation_check(fit: Peak) -> Check:
    se = np.sqrt(np.diag(fit.sampling_covariance))
    inverse = np.divide(1.0, se, out=np.zeros_like(se), where=fit.estimable & (se > 0))
    correlation = np.abs(np.triu(fit.sampling_covariance * np.outer(inverse, inverse), 1))
    pair = np.isin(np.arange(se.size), np.unravel_index(correlation.argmax(), correlation.shape))
    highest = float(correlation.max())
    remedy = f"The data barely separate {_named(fit, pair)}. Fix one from outside knowledge, or simplify the model."
    name, threshold = "Largest correlation between parameters", f"below {_HIGHEST_CORRELATION}"
    return judge(name, round(highest, 3), threshold, highest < _HIGHEST_CORRELATION, remedy)


def numerical_checks(fit: Peak) -> list[Check]:
    """Check the gradient, the Hessian, the bounds, and whether the data separate the parameters."""
    smallest = round(float(fit.uncertainty.eigenvalues.min(initial=1.0)), 6) + 0.0
    blind, bound = ~fit.estimable, fit.on_bound & fit.estimable
    return [
        judge(
            "Gradient: log-likelihood still to gain",
            round(fit.optimum.gain, 6) if np.isfinite(fit.log_likelihood) else "the data are impossible",
            f"below {CONVERGED_GAIN}",
            fit.converged,
            "The search did not reach a peak. Do not use this fit: simplify the model or look for errors in the data.",
            grave=True,
        ),
        judge(
            "Hessian: smallest scaled eigenvalue",
            smallest,
            "not negative",
            fit.uncertainty.is_maximum,
            "The fit is not at a maximum, so its intervals mean nothing. Simplify the model or fix a parameter.",
            grave=True,
        ),
        judge(
            "Parameters on a bound",
            int(bound.sum()),
            "none",
            not bound.any(),
            f"On a bound: {_named(fit, bound)}. Read such an interval as one-sided; a simpler model may do as well.",
        ),
        judge(
            "Parameters that the data cannot separate",
            int(blind.sum()),
            "none",
            not blind.any(),
            f"Not estimable: {_named(fit, blind)}. Fix one from outside knowledge, or choose a simpler model.",
        ),
        _correlation_check(fit),
    ]


def goodness_check(goodness: Goodness) -> Check:
    """Warn of more scatter than the model allows; fail when there is too much for c-hat to absorb."""
    name, threshold = "Goodness of fit: c-hat", f"near 1 (p above {POOR_FIT})"
    if goodness.df == 0:
        return Check(name, "no test", threshold, "warn", "There are too few counts to test this model's fit.")
    remedy = "The counts scatter more than the model allows. Look for a pattern in the residuals and try other models."

    return judge(
        name,
        round(goodness.c_hat, 2),
        threshold,
        goodness.p_value >= POOR_FIT,
        remedy,
        grave=goodness.c_hat > _HIGHEST_C_HAT,
    )


def jitter_check(jitter: pd.DataFrame) -> Check:
    """Fail when a scattered start found a higher peak."""
    gain = float(np.max(jitter["gain"].to_numpy(dtype=float), initial=0.0))
    name = f"Log-likelihood gained by {len(jitter)} scattered starts"
    remedy = "Another start found a better fit, so the likelihood has several peaks. Simplify the model."
    return judge(name, round(gain, 4), f"below {_JITTER_GAIN}", gain < _JITTER_GAIN, remedy, grave=True)
