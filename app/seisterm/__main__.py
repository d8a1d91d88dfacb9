import sys

from seisterm.cli import program

if __name__ == "__main__":
    sys.exit(program())
