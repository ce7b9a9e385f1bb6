"""Tag loss as papers report it, for a study with no returns of its own or for comparison."""

from math import inf

from ..columns import SEX
from ..schema import Column, Rule, Schema

SCHEMAS = (
    Schema(
        "shedding_rates",
        (
            Column("model", "label", required=True),
            Column("shedding_rate", "number", required=True),
            Column("preferred", "flag", required=True),
            SEX,
            Column("shedding_se", "number", limits=(0, inf)),
            Column("intercept", "number", limits=(-10, 10)),
            Column("intercept_se", "number", limits=(0, 10)),
        ),
        rules=(
            Rule(lambda table: table.duplicated(["model", "sex"]), "this model and sex are given twice"),
            Rule(
                lambda table: table["preferred"] & table.duplicated(["preferred", "sex"]),
                "only one row for each sex can be preferred",
            ),
        ),
        timeless=True,
    ),
    Schema(
        "shedding_literature",
        (
            Column("species", required=True),
            Column("annual_loss", "number", required=True, limits=(0, 1)),
            SEX,
            *(Column(name) for name in ("tag_type", "position", "setting", "reference")),
        ),
        timeless=True,
    ),
)
