"""The audit as plain text, for `lobtag check`."""

from dataclasses import dataclass

import pandas as pd

from .dataset import Dataset
from .findings import IMPOSSIBLE, MISSING, SUSPICIOUS
from .stored import blank_table

_SHOWN_OF_A_KIND = 10
_TITLES = {
    IMPOSSIBLE: "Impossible (set aside from the analyses that need the value)",
    MISSING: "Missing (set aside from the analyses that need the value)",
    SUSPICIOUS: "Suspicious (used as they stand)",
}


@dataclass(frozen=True)
class CheckReport:
    """A summary to print, every finding, and how many of the findings are impossible."""

    text: str
    findings: pd.DataFrame
    impossible: int


def check_report(data: Dataset, season_start: str = "01-01") -> CheckReport:
    """Read and audit every table. Files that cannot be read at all are reported together in one `InputError`."""
    data.read_all()
    if not data.names():
        data.table(next(iter(data.specs), "releases"))  # raises, saying what to add
    findings = data.findings(season_start)
    lines = [line for name in data.names() for line in _about(data, name)]
    for severity, title in _TITLES.items():
        rows = findings[findings["severity"] == severity]
        if len(rows):
            lines += ["", f"{title}: {len(rows):,}"]
            lines += [line for rule, alike in rows.groupby("rule") for line in _listing(str(rule), alike)]
    if findings.empty:
        lines += ["", "The audit found nothing impossible, missing or suspicious."]
    return CheckReport("\n".join(map(_printable, lines)), findings, int((findings["severity"] == IMPOSSIBLE).sum()))


def _about(data: Dataset, name: str) -> list[str]:
    table = data.read(name)
    left_out = f", after `keep` and `drop` left out {table.left_out:,}" if table.left_out else ""
    lines = [
        f"{name}: {len(table.frame):,} {'row' if len(table.frame) == 1 else 'rows'} from {data.source(name)}{left_out}"
    ]
    extras = [column for column in table.frame if isinstance(column, str) and column not in blank_table(name).frame]
    remarks = [*table.notes, table.uncut, f"Other columns, kept as covariates: {', '.join(extras)}." if extras else ""]
    return lines + [f"  {remark}" for remark in remarks if remark]


def _listing(rule: str, findings: pd.DataFrame) -> list[str]:
    lines = [f"  {rule}: {len(findings):,}"]
    for finding in findings.head(_SHOWN_OF_A_KIND).itertuples():
        tag = "" if pd.isna(finding.tag) else f", tag {finding.tag}"
        lines.append(f"    {finding.file}, row {finding.row}{tag}: {finding.reason}")
    more = len(findings) - _SHOWN_OF_A_KIND
    return lines + ([f"    and {more:,} more"] if more > 0 else [])


def _printable(line: str) -> str:
    """Keep a cell's control characters from acting on the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in line)
