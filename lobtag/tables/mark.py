"""Dead-recovery data in the .inp formats of Program MARK, turned into a recovery matrix."""

import re
from dataclasses import dataclass

from ..errors import InputError
from .specs import Spec

_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
_MATRIX = re.compile(r"recovery\s+matrix\s+group\s*=\s*(\d+)", re.IGNORECASE)
_HISTORY = re.compile(r"(?:00)*(?:11(?:00)*|10(?:00)*(?:01(?:00)*)?)")

Statement = tuple[int, list[str]]  # line number, words


@dataclass
class _Cohort:
    line: int
    released: int
    recovered: list[int]  # from the first year of the study


Cohorts = dict[tuple[str, int], _Cohort]  # by group and year of release, from 0


def mark_rows(text: str, spec: Spec) -> tuple[list[list[str]], list[int]]:
    """Return the matrix as a header and rows of text, and the line of the file on which each row starts."""
    statements = _statements(text)
    if not statements:
        raise InputError(f"{spec.source} is empty. It should hold a recovery matrix or LD encounter histories.")
    is_matrix = any(_MATRIX.match(" ".join(words)) for _, words in statements)
    cohorts = _matrices(statements, spec) if is_matrix else _histories(statements, spec)
    if not cohorts:
        raise _fault(spec, statements[0][0], "no releases follow")
    first, years = spec.first_year or 1, max(len(cohort.recovered) for cohort in cohorts.values())
    groups = list(dict.fromkeys(group for group, _ in cohorts))
    rows = [["release_year", "released", "group", *(str(first + year) for year in range(years))]]
    order = sorted(cohorts, key=lambda key: (groups.index(key[0]), key[1]))
    for group, year in order:
        cohort = cohorts[group, year]
        rows.append(
            [str(first + year), str(cohort.released), group if len(groups) > 1 else "", *map(str, cohort.recovered)]
        )
    return rows, [cohorts[key].line for key in order]


def _statements(text: str) -> list[Statement]:
    text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), re.sub(r"\r\n?", "\n", text))
    statements, line = [], 1
    for piece in re.findall(r"[^;]*;?" if ";" in text else r".*\n?", text):
        if words := piece.rstrip(";").replace('"', "").split():
            statements.append((line + piece[: len(piece) - len(piece.lstrip())].count("\n"), words))
        line += piece.count("\n")
    return statements


def _fault(spec: Spec, line: int, problem: str) -> InputError:
    return InputError(f"{spec.source}, line {line}: {problem}.")


def _counts(statement: Statement, spec: Spec) -> list[int]:
    line, words = statement
    if not all(re.fullmatch(r"[0-9]{1,12}", word) for word in words):
        raise _fault(spec, line, "counts must be whole numbers, and none negative")
    return [int(word) for word in words]


def _matrices(statements: list[Statement], spec: Spec) -> Cohorts:
    blocks: dict[int, list[Statement]] = {}
    for line, words in statements:
        if title := _MATRIX.fullmatch(" ".join(words)):
            if int(title[1]) in blocks:
                raise _fault(spec, line, f"group {title[1]} appears twice. Number the groups 1, 2, ...")
            block = blocks[int(title[1])] = [(line, [])]
        elif not blocks:
            raise _fault(spec, line, "a matrix must start with 'recovery matrix group=1;'")
        else:
            block.append((line, words))
    if spec.groups and len(spec.groups) != len(blocks):
        raise InputError(
            f"{spec.source} has {len(blocks)} groups, but `groups` in study.toml names {len(spec.groups)}."
        )
    names = spec.groups or [str(number) for number in sorted(blocks)]
    return {
        (name, year): cohort
        for name, number in zip(names, sorted(blocks), strict=True)
        for year, cohort in enumerate(_matrix(blocks[number], spec))
    }


def _matrix(block: list[Statement], spec: Spec) -> list[_Cohort]:
    rows, released = block[1:-1], _counts(block[-1], spec)
    if not rows or len(rows) > len(released):
        raise _fault(spec, block[-1][0], "the matrix must end with the number released for each of its rows")
    if any(released[len(rows) :]):
        raise _fault(spec, block[-1][0], f"there are {len(released)} releases but {len(rows)} rows of recoveries")
    years, cohorts = len(rows[0][1]), []
    for year, row in enumerate(rows):
        if len(row[1]) != years - year:
            raise _fault(spec, row[0], f"expected {years - year} counts before the semicolon, found {len(row[1])}")
        cohorts.append(_Cohort(row[0], released[year], [0] * year + _counts(row, spec)))
    return cohorts


def _histories(statements: list[Statement], spec: Spec) -> Cohorts:
    header = [word.lower() for word in statements[0][1]] if statements[0][1][0].lower() == "ch" else []
    statements = statements[bool(header) :]
    cohorts: Cohorts = {}
    groups = len(spec.groups) or 1
    uneven = len(statements) == 1 or len({len(words) for _, words in statements}) > 1
    for line, (history, *rest) in statements:
        if len(history) != len(statements[0][1][0]) or not _HISTORY.fullmatch(history):
            raise _fault(
                spec, line, "expected an LD history as long as the first, with one release and at most one recovery"
            )
        # Covariates come in equal numbers. Without that, a word like a history is the next one, and would be lost.
        if uneven and any(len(word) == len(history) and _HISTORY.fullmatch(word) for word in rest[groups:-groups]):
            raise _fault(spec, line, "another history follows with no semicolon between them. End each with one")
        for group, animals in _frequencies((line, rest), header[1:], spec).items():
            cohort = cohorts.setdefault((group, history[::2].index("1")), _Cohort(line, 0, [0] * (len(history) // 2)))
            cohort.released += animals
            if "1" in history[1::2]:
                cohort.recovered[history[1::2].index("1")] += animals
    return cohorts


def _frequencies(statement: Statement, header: list[str], spec: Spec) -> dict[str, int]:
    """Return the animals in each group that share one history."""
    line, words = statement
    if header:
        if len(words) != len(header):
            raise _fault(spec, line, f"expected {len(header) + 1} values, as in the header")
        named = dict(zip(header, words, strict=True))
        frequency = named.pop("freq", "1")
        return {" ".join(named.values()): _counts((line, [frequency]), spec)[0]}
    if len(words) > 1 and not spec.groups:
        advice = spec.advice('groups = ["adult", "young"]  # one name for each column of frequencies')
        raise InputError(
            f"{spec.source}, line {line}: the numbers could be groups' frequencies or covariates. {advice}"
        )
    groups = spec.groups or [""]
    if len(words) < len(groups):
        raise _fault(spec, line, "the history needs a frequency for each group")
    return dict(zip(groups, _counts((line, words[: len(groups)]), spec), strict=True))
