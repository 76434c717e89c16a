"""Where a bundle starts."""

import multiprocessing
import sys

from dmdesk.cli.dispatch import main

if __name__ == "__main__":
    multiprocessing.freeze_support()
    sys.exit(main())
