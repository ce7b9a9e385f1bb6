# Conda supplies Python; every version comes from constraints.txt.
name: lobtag
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[dev]
