"""`python -m distsb` is the `distsb` command."""

import sys

from distsb._cli import main

if __name__ == "__main__":
    sys.exit(main())
