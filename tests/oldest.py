"""Print environment.yml with each dependency held at the oldest version that the package allows."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
#: The tools of the other commands, which pytest does not need.
UNUSED = ("ruff", "mypy", "sphinx", "myst-parser", "furo", "rattler-build", "quantecon")


def floors(file):
    """By name, the versions that follow ">=" in a file."""
    found = re.findall(r"([a-z][\w-]+)[ =\"]*>=(\d[\d.]*)", (ROOT / file).read_text("utf-8"))
    return {name.removeprefix("requires-").removesuffix("-base"): least for name, least in found}


def oldest_environment():
    least = floors("conda-recipe/recipe.yaml") | floors("pyproject.toml")
    for line in (ROOT / "environment.yml").read_text("utf-8").splitlines():
        indent, name = re.match(r"(\s*(?:- )?)([\w-]*)", line).groups()
        version = least.get(name.removesuffix("-base"))
        if name not in UNUSED:
            yield f"{indent}{name}=={version}.*" if version else line
        if name == "deeptime":  # its release for so old a NumPy needs an old scikit-learn too
            yield f"{indent}scikit-learn<1.2"


if __name__ == "__main__":
    print(*oldest_environment(), sep="\n")
