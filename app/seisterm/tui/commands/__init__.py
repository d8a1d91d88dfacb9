"""Holds the screens from which a command is started: menus, the palette, forms and help."""
