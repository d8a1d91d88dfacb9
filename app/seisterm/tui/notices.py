"""What the app has to say."""

from typing import NamedTuple

from seisterm.render.cells.canvas import Role


class Notice(NamedTuple):
    text: str
    role: Role = Role.TEXT
