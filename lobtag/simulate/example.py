"""The files of the example study `simulated_fishery`."""

from pathlib import Path

from .config import FisheryConfig
from .fishery import simulate_fishery, write_csv

SEED = 1
_SOURCE = """\
# Simulated fishery

**Every number here is simulated. None describes a real fishery or is a result of any paper.**

| | |
|---|---|
| Origin | `lobtag.simulate.write_example`, with the default `FisheryConfig`, planted errors and seed {seed} |
| Period | Releases {first} to {last_release}; fishing and recaptures to the end of {last} |
| Size | {releases:,} releases and {recaptures:,} reported recaptures in {areas} areas |
| Scale | After de Lestang et al. (2021), on the western rock lobster, whose tag records were never published |
| Terms | Those of lobtag itself |

`truth.csv` holds the true values, named as in `results.csv`. Its `tag_mortality` counts deaths at release
({deaths:.0%}) and tags lost at once ({lost:.0%}) together, as the three-survey estimate does.

`planted_errors.csv` lists the {errors} rows of the recaptures that were spoilt on purpose, for the audit to find.

docs/methods/simulator.md describes the simulation. `doit` writes these files again when the simulator changes.
"""


def write_example(folder: str | Path) -> None:
    """Write the example's tables, truth, planted errors and source note. The same code gives the same files."""
    folder, config = Path(folder), FisheryConfig(errors=True)
    fishery = simulate_fishery(config, SEED)
    fishery.write(folder)
    write_csv(fishery.errors, folder / "planted_errors.csv")
    source = _SOURCE.format(
        seed=SEED,
        first=config.first_year,
        last_release=config.first_year + config.release_years - 1,
        last=config.first_year + config.years - 1,
        releases=len(fishery.tables["releases"]),
        recaptures=len(fishery.tables["recaptures"]),
        areas=config.areas,
        deaths=config.tag_mortality,
        lost=1 - config.initial_retention,
        errors=len(fishery.errors),
    )
    (folder / "SOURCE.md").write_bytes(source.encode())
