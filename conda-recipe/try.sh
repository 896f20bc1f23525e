#!/usr/bin/env bash
# Builds and tests the recipe, installs it in a new environment, and runs the README's example
# outside the checkout. `make conda` calls this, and names the conda tool in $CONDA.
set -euo pipefail
unset PYTHONPATH
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

GT_LEVY_VERSION=$(sed -n 's/^__version__ = "\(.*\)"/\1/p' gt_levy/__init__.py)
export GT_LEVY_VERSION
rm -rf build/channel
rattler-build build --recipe conda-recipe/recipe.yaml --channel conda-forge --output-dir build/channel

cd "$scratch"
"$CONDA" create --quiet --prefix "$scratch/env" --override-channels \
    --channel "file://$checkout/build/channel" --channel conda-forge gt_levy
awk '/^```$/ && on {exit} on; /^```python$/ {on = 1}' "$checkout/README.md" > example.py
env/bin/python example.py
test -s centrality.png
echo "gt_levy $GT_LEVY_VERSION is in the local channel build/channel"
