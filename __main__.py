"""``python -m transit_assignment`` and the command ``transit-assign``."""

import sys

from .cli.main import main

if __name__ == "__main__":
    sys.exit(main())
