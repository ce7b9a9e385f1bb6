"""Which tags are standard, and which carry a reward high enough to bring them back."""

import numpy as np
import pandas as pd

STANDARD, HIGH = 0, 1  # reward classes; those between follow
_MOST_MIDDLE_REWARDS = 4


def reward_classes(rewards: pd.Series, high_reward: float | None) -> tuple[np.ndarray, list[str]]:
    """Return each tag's class, and the classes' names. A blank is no reward.

    The least reward is the standard one. Unless told otherwise, the greatest is high if there are several.
    """
    amounts = rewards.fillna(0).to_numpy(dtype=float)
    if high_reward is None:
        high_reward = amounts.max() if amounts.max() > amounts.min() else np.inf
    between = (amounts > amounts.min()) & (amounts < high_reward)
    middle, position = np.unique(amounts[between], return_inverse=True)
    names = [f"{amount:g}" for amount in middle]
    if len(middle) > _MOST_MIDDLE_REWARDS:
        names, position = [f"{names[0]} to {names[-1]}"], np.zeros_like(position)
    classes = np.where(amounts >= high_reward, HIGH, STANDARD)
    classes[between] = HIGH + 1 + position
    return classes, [f"{amounts.min():g}", f"{high_reward:g} or more", *names]
