"""Holds the subcommands that no command declares. They are found by walking this package.

Each module has a `SUMMARY` for the help, `add_arguments(parser)`, and `main(arguments)`, which may return an exit
status. Only the one that is called is imported.
"""
