"""Data in, picture out. Pictures are grids of characters, which the app and the command line both show."""
