"""Shared by the tests of lobtag.tables."""

from lobtag.tables import load


def study(folder, **tables):
    """Write each table, given as its content or as (content, options), and return the [data] that names them."""
    specs = {}
    for name, given in tables.items():
        content, options = given if isinstance(given, tuple) else (given, {})
        specs[name] = {"file": f"{name}.csv", **options}
        (folder / specs[name]["file"]).write_bytes(content.encode() if isinstance(content, str) else content)
    return specs


def loaded(folder, **tables):
    return load(study(folder, **tables), folder)


def read(folder, content, table="releases", **options):
    return loaded(folder, **{table: (content, options)}).table(table)


def column(folder, heading, cells, name, delimiter=",", **options):
    """Return what the releases' column `name` becomes when the file has `cells` under `heading`."""
    fixed = ["tag"] if name == "date" else ["date"] if name == "tag" else ["tag", "date"]
    rows = [
        [*({"tag": f"T{row}", "date": "2017-03-06"}[key] for key in fixed), f'"{cell}"']
        for row, cell in enumerate(cells)
    ]
    values = read(folder, "\n".join(delimiter.join(row) for row in [[*fixed, heading], *rows]), **options)[name]
    values = values.dt.strftime("%Y-%m-%d") if name == "date" else values
    return [None if missing else value for value, missing in zip(values, values.isna(), strict=True)]


def faults(data, **options):
    return [(row.table, row.row, row.severity, row.rule) for row in data.findings(**options).itertuples()]
