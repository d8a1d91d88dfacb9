"""Serves the running process: jobs and cancelling, the memory budget, user folders and atomic writing."""
