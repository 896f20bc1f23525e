name: gt_levy
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.12
  - graph-tool-base>=2.98,<3
  - numpy>=2.5
  - scipy>=1.18
  - numba
  - tqdm
  - psutil
  - pymetis>=2025.2.2
  # pictures
  - matplotlib-base
  - pycairo
  - cairomm-1.16
  # clusters
  - distributed
  # tests, and the peers that they and the benchmarks compare with
  - pytest
  - pytest-xdist
  - hypothesis
  - mpmath
  - networkx
  - pandas
  - quantecon
  # A new minor version of either checker finds new faults, so each is raised on purpose.
  - ruff=0.16
  - mypy=1.20
  # manual and packages
  - sphinx
  - myst-parser
  - furo
  - rattler-build
  - pip
  - setuptools
  - pip:
      # The newest release limits MKL in each thread alone, and conda-forge lags behind it.
      - threadpoolctl>=3.8
      # Its conda build would hold the environment at Python 3.10 on some processors.
      - deeptime
