"""Print bias and interval coverage as Markdown: `python -m benchmarks.coverage [--only X] [--replicates N]`."""

import argparse
import importlib
import pkgutil
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from lobtag.present.labels import group_words, quantity_label

from .scenario import Scenario, replicate, summarise

_HEADINGS = ["Scenario", "Quantity", "Truth", "Bias", "Coverage", "Replicates", "Failed"]
_COVERAGE_AIM = (0.93, 0.97)
_BIAS_AIM = 0.03
_KEY = (
    "± is one Monte Carlo standard error. Bias is relative to the truth, or absolute where the truth is 0. Bold "
    "figures miss the aim (coverage of 93% to 97%, bias under 3%) by more than two such errors. Failed replicates "
    "gave no estimate and are left out of both. All data are simulated."
)


def analyses() -> list[str]:
    """Return the names of the modules that may hold scenarios."""
    names = (module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]))
    return sorted(name for name in names if not name.startswith("_") and name != "scenario")


def markdown_rows(scenario: Scenario, replicates: int, jobs: int) -> list[list[str]]:
    """Run a scenario and return its rows of the table."""
    summary = summarise(replicate(scenario, replicates, jobs), replicates)
    rows = [
        [
            _quantity(row),
            f"{row.truth:.3g}",
            _bias(row),
            _coverage(row, replicates),
            f"{replicates:,}",
            f"{row.failed:,}",
        ]
        for row in summary.itertuples()
    ] or [["no estimates", "–", "–", "–", f"{replicates:,}", f"{replicates:,}"]]
    return [["" if index else scenario.name, *row] for index, row in enumerate(rows)]


def _quantity(row: Any) -> str:
    return quantity_label(row.quantity) + (f", {group_words(row.group)}" if row.group else "")


def _bias(row: Any) -> str:
    if np.isnan(row.bias):
        return "–"
    if row.truth == 0:
        return f"{row.bias:+.2g} ± {row.bias_error:.1g}"
    bias, error = row.bias / abs(row.truth), row.bias_error / abs(row.truth)
    return _mark(f"{bias:+.1%} ± {100 * error:.1f}", abs(bias) - 2 * error > _BIAS_AIM)


def _coverage(row: Any, replicates: int) -> str:
    if np.isnan(row.coverage):
        return "–"
    miss = max(_COVERAGE_AIM[0] - row.coverage, row.coverage - _COVERAGE_AIM[1])
    error = max(row.coverage_error, np.sqrt(0.95 * 0.05 / replicates))  # twelve hits out of twelve are no miss
    return _mark(f"{row.coverage:.1%} ± {100 * row.coverage_error:.1f}", miss > 2 * error)


def _mark(figure: str, missed: bool) -> str:
    return f"**{figure}**" if missed else figure


def _print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    """Run the scenarios asked for. Tables go to standard output and progress to standard error."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.coverage", description=__doc__)
    parser.add_argument("--only", action="append", choices=analyses(), help="one analysis; may be repeated")
    parser.add_argument("--scenario", default="", help="only scenarios whose name holds this text")
    parser.add_argument("--replicates", type=int, help="instead of each scenario's own number")
    parser.add_argument("--jobs", type=int, default=-1, help="workers; one for each core by default")
    options = parser.parse_args()
    if options.replicates is not None and options.replicates < 2:
        parser.error("--replicates must be at least 2")
    for analysis in options.only or analyses():
        scenarios = getattr(importlib.import_module(f"{__package__}.{analysis}"), "SCENARIOS", [])
        scenarios = [scenario for scenario in scenarios if options.scenario.lower() in scenario.name.lower()]
        if scenarios:
            print(f"### `{analysis}`\n")
            _print_table(scenarios, options.replicates, options.jobs)
    print(_KEY)


def _print_table(scenarios: list[Scenario], replicates: int | None, jobs: int) -> None:
    _print_row(_HEADINGS)
    _print_row(["---"] * 2 + ["--:"] * (len(_HEADINGS) - 2))
    for scenario in scenarios:
        started = time.perf_counter()
        for row in markdown_rows(scenario, replicates or scenario.replicates, jobs):
            _print_row(row)
        print(f"{scenario.name}: {time.perf_counter() - started:.0f} s", file=sys.stderr)
    print()


if __name__ == "__main__":
    main()
