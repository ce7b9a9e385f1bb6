"""The one way in which a condition becomes a check."""

from ..results import Check


def judge(
    name: str, value: float | str, threshold: str, passed: object, remedy: str, *, grave: object = False
) -> Check:
    """Pass, or else warn with a remedy. A `grave` fault fails instead: the answer should not be relied on."""
    if passed:
        return Check(name, value, threshold, "pass")
    return Check(name, value, threshold, "fail" if grave else "warn", remedy)
