"""Studies whose notebooks are a few cells, to test the pipeline apart from any analysis."""

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

COUNTS = "survey,n2,r21,r32,r321\nA,255,73,55,24\nB,246,55,38,16\n"
TOTAL = """
from lobtag.notebook import Page
from lobtag.results import Estimate
from lobtag.present import text
page = Page("{name}")
total = factor * page.open(study).table("{table}")["{column}"].sum()
page.record([Estimate("total", float(total), se=1.0, selected=True)])
page.answer(text("The total is {{total}}.", total=total))
"""


def write_notebook(path, *cells, parameters='study: str = ""\nfactor: float = 1  # multiplies the total'):
    first = [new_markdown_cell("# My analysis\n## Work"), new_code_cell(parameters, metadata={"tags": ["parameters"]})]
    notebook = new_notebook(cells=first + [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells])
    nbformat.write(notebook, path)


def write_study(folder, *, title="Trial", settings="", data='tim_counts = "counts.csv"', **notebooks):
    """Each keyword is a notebook's cells; with none, the study has one notebook that totals n2."""
    folder.mkdir(exist_ok=True)
    notebooks = notebooks or {"mine": [TOTAL.format(name="mine", table="tim_counts", column="n2")]}
    (folder / "counts.csv").write_text(COUNTS)
    sections = ""
    for name, cells in notebooks.items():
        write_notebook(folder / f"{name}.ipynb", *cells)
        sections += f'[{name}]\nnotebook = "{name}.ipynb"\n'
    toml = f"format = 1\ntitle = '''{title}'''\n[data]\n{data}\n{sections}{settings}\n"
    (folder / "study.toml").write_text(toml, encoding="utf-8")
    return folder
