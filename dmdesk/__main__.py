"""`python -m dmdesk`."""

import sys

from dmdesk.cli import main

if __name__ == "__main__":
    sys.exit(main())
