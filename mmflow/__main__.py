"""``python -m mmflow``."""

import sys

from mmflow.cli import main

if __name__ == "__main__":
    sys.exit(main())
