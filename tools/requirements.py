"""Prints what building and running need, for `make` to install at once; with `dev`, the tools."""

import configparser
import re
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]

setup = configparser.ConfigParser()
setup.read(ROOT / "setup.cfg", encoding="utf-8")
build = (ROOT / "pyproject.toml").read_text("utf-8").partition("build-backend")[0]
if sys.argv[1:] == ["dev"]:
    print(setup["options.extras_require"]["dev"])
else:
    print(*re.findall(r'"(.+)"', build), setup["options"]["install_requires"], sep="\n")
