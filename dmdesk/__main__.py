"""`python -m dmdesk`."""

import sys

from dmdesk.cli.dispatch import main

if __name__ == "__main__":
    sys.exit(main())
