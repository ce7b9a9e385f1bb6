"""The moves that the recaptures bear witness to, and the areas that an animal can have reached by them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .areas import locate
from .settings import Move, Settings
from .steps import Steps


@dataclass(frozen=True, eq=False)
class Routes:
    """`moves` are those fitted. `witnesses` counts, for every move asked for, the recaptures that may have made it."""

    settings: Settings
    steps: Steps
    moves: list[Move]
    witnesses: dict[Move, int]

    @classmethod
    def witnessed(cls, settings: Settings, steps: Steps, events: pd.DataFrame) -> "Routes":
        """Keep the moves that lie on some animal's way from its release to a recapture elsewhere."""
        asked = cls(settings, steps, settings.routes, {})
        found = asked.locate(events)
        elsewhere = ~found[np.arange(len(events)), events["area"].to_numpy()] & (found.sum(axis=1) == 1)
        events, found = events[elsewhere], found[elsewhere]
        witnesses = {move: int((asked.reachable(events, by=move) & found).sum()) for move in asked.moves}
        return replace(asked, moves=[move for move in asked.moves if witnesses[move]], witnesses=witnesses)

    @property
    def areas(self) -> list[str]:
        return self.steps.fishery.areas

    @property
    def size_groups(self) -> list[str]:
        """The groups of areas that have their own migration size."""
        return list(dict.fromkeys(self.settings.migration_group(move.origin) for move in self.moves))

    def locate(self, events: pd.DataFrame) -> np.ndarray:
        """Return the areas in which each recapture may have been, by its own record."""
        return locate(events.assign(area=events["found_area"]), self.areas, self.settings)

    def _links(self, moves: list[Move], period: int) -> np.ndarray:
        links = np.zeros((len(self.areas),) * 2, dtype=np.float32)
        for move in moves:
            if move.step == self.settings.steps[self.steps.step_of_period[period]]:
                links[self.areas.index(move.origin), self.areas.index(move.destination)] = 1
        return links

    def reachable(self, events: pd.DataFrame, by: Move | None = None) -> np.ndarray:
        """Return the areas that each animal can have reached when it was found; with `by`, only through that move."""
        first, last = (self.steps.period(events[column].to_numpy()) for column in ("released", "time"))
        reached = events["area"].to_numpy()[:, None] == np.arange(len(self.areas))
        through = np.zeros_like(reached)
        for period in range(len(self.steps.step_of_period)):
            links, chosen = self._links(self.moves, period), self._links([by] if by else [], period)
            # Capture comes between the halves of a step, and each half allows two moves.
            for ahead in [period <= last] * 2 + [period < last] * 2 if links.any() else ():
                moving = ((first <= period) & ahead)[:, None]
                through |= moving & (through @ links + reached @ chosen > 0)
                reached |= moving & (reached @ links > 0)
        return through if by else reached

    def on_the_way(self, tracks: pd.DataFrame, ends: np.ndarray) -> np.ndarray:
        """Return the areas that each track can reach, and from which it can go on to one of its `ends`."""
        origin, destination, _ = self.positions()
        leads = np.eye(len(self.areas), dtype=np.float32)
        leads[origin, destination] = 1
        for _ in self.areas:
            leads = np.minimum(leads @ leads, 1)
        return (leads[tracks["area"].to_numpy()] > 0) & (ends @ leads.T > 0)

    def positions(self) -> np.ndarray:
        """Return the moves' origins, destinations and steps, as positions in the lists of areas and steps."""
        areas, steps = self.areas, self.settings.steps
        rows = [
            (areas.index(move.origin), areas.index(move.destination), steps.index(move.step)) for move in self.moves
        ]
        return np.array(rows, dtype=int).reshape(-1, 3).T

    def size_group_of_move(self) -> np.ndarray:
        """Return each move's position in `size_groups`."""
        return np.array(
            [self.size_groups.index(self.settings.migration_group(move.origin)) for move in self.moves], int
        )

    def rivals(self) -> np.ndarray:
        """Return which pairs of moves leave the same area in the same step."""
        origin, _, step = self.positions()
        return (origin[:, None] == origin) & (step[:, None] == step)
