"""Holds the jobs, each in a folder with its commands, its results and its numerical method."""
