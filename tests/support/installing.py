"""Real installs with pip, offline, into a folder that only one test sees."""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def environment(site):
    """Variables under which `pip install` goes to `site`, and Python looks there first."""
    return os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "PYTHONPATH": str(site),
        "PIP_TARGET": str(site),
        "PIP_NO_DEPS": "1",
        "PIP_NO_INDEX": "1",
        "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this as the value of build isolation
        "PIP_DISABLE_PIP_VERSION_CHECK": "1",
    }
