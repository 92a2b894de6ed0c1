"""``python -m pdeabc``."""

import sys

from pdeabc._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
