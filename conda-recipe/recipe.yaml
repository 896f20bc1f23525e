schema_version: 1

context:
  # `make conda` reads this from gt_levy/__init__.py.
  version: ${{ env.get("GT_LEVY_VERSION") }}
  python_min: "3.11"

package:
  name: gt_levy
  version: ${{ version }}

source:
  path: ..

build:
  number: 0
  noarch: python
  script: ${{ PYTHON }} -m pip install . -vv --no-deps --no-build-isolation

requirements:
  host:
    - python ${{ python_min }}.*
    - pip
    - setuptools >=66
  run:
    - python >=${{ python_min }}
    - graph-tool-base >=2.68,<3
    - numba >=0.59
    - numpy >=1.26
    - psutil
    - pymetis >=2025.2.2
    - scipy >=1.16
    - threadpoolctl >=3.0
    - tqdm >=4.60
    # for graph_draw and gt_levy.plot, without GTK
    - cairomm-1.16
    - matplotlib-base >=3.6
    - pycairo
  run_constraints:
    - distributed >=2024.1

tests:
  - python:
      imports:
        - gt_levy
        - gt_levy.networks
        - gt_levy.plot
      pip_check: true
      python_version: ${{ python_min }}.*
  - script:
      - python -c "import gt_levy as l; assert abs(l.kemeny_constant(l.networks.ring(12), 2) - 12.8428082212) < 1e-9"
      - python -c "import gt_levy as l; assert abs(l.kemeny_constant(l.networks.ring(5000), float('inf')) - 4166666.5) < 1e-5"

about:
  summary: Lévy random walks on networks, for graph-tool
  description: |
    Transition matrices, long-range degree, random-walk centrality, first-passage times, the
    Kemeny constant and simulated walks, as functions of a graph-tool graph.
