"""Holds every action's keys, under the name by which the settings change them.

A screen binds an action by its name, and says in its own words what that does there. The first picture needs this
table, and so it names commands without loading them.
"""

RECIPE = "recipe-"  # With a name after it, the action that replays that recipe of the user's.

# These only look: they change what is shown, and lose nothing. No key of theirs stands among the others.
LOOKING = {
    # Everywhere.
    "palette": ": ctrl+p",
    "menu": "m f10",
    "keys": "? f1",
    "back": "escape q",
    "quit": "q",
    "redraw": "ctrl+l",
    "protocol": "i",
    "copy": "Y",
    "copy-command": "ctrl+y",
    "suggest": "!",
    # Moving and zooming.
    "pan-left": "left",
    "pan-right": "right",
    "left": "left",
    "right": "right",
    "previous": "left",
    "next": "right tab",
    "cursor-left": ",",
    "cursor-right": ".",
    "leap-left": "<",
    "leap-right": ">",
    "up": "up",
    "down": "down",
    "focus-up": "up",
    "focus-down": "down",
    "page-up": "pageup",
    "page-down": "pagedown",
    "read-on": "ctrl+f",
    "to-start": "home",
    "to-end": "end",
    "zoom-in": "+",
    "zoom-out": "-",
    "zoom-all": "0",
    "zoom-marks": "z",
    "next-data": "g",
    "previous-data": "G",
    "previous-span": "{",
    "next-span": "}",
    "next-view": "tab down",
    "previous-view": "shift+tab up",
    "next-result": "n",
    "find": "/",
    "find-next": "n N",
    "peak": "k",
    "next-extremum": "x",
    "previous-extremum": "X",
    "next-peak": "x j",
    "next-pick": "j",
    # Going into the current thing.
    "enlarge": "enter",
    "choose": "enter",
    "visit": "enter",
    "done": "enter",
    "steps": "enter",
    "parameters": "tab",
    # How it is shown.
    "more-gain": "*",
    "less-gain": "_",
    "axis": "A",
    "log-x": "A",
    "scale": "y",
    "log-y": "y",
    "limits": "L",
    "compact": "C",
    "mark-start": "[",
    "mark-end": "]",
    "clear-marks": "escape",
    "sort-up": "[",
    "sort-down": "]",
    "low-down": "1",
    "low-up": "2",
    "high-down": "3",
    "high-up": "4",
    "flip-filter": "b",
    "pause": "z",
    "spectrum": "tab",
    "onsets": "t",
    # Other screens.
    "channels": "c",
    "sections": "c",
    "check": "c",
    "signals": "g",
    "dayplot": "D",
    "timeline": "t",
    "events": "E",
    "picks": "l",
    "history": "h",
    "show-live": "L",
    "to-dispcal": "D",
    "to-tiltcal": "T",
}

# These change the work, the selection or a result, or lead to a form that does so or that writes a file.
ACTING = {
    "edit": "e",
    "edit-pick": "e",
    "save": "w",
    "export": "w",
    "figure": "f",
    "undo": "u",
    "redo": "r",
    "open": "o",
    "formula": "=",
    "keep-filter": "B",
    "freeze": "F",
    # Choosing.
    "toggle": "space",
    "only": "I",
    "all": "a",
    "station": "s",
    # Picks.
    "pick-p": "p P",
    "pick-s": "s S",
    "pick-u": "U",
    "pick-named": "M",
    "polarity-up": "^ V",
    "polarity-down": "v",
    "uncertainty": "~",
    "unpick": "d",
    # The list of traces.
    "raise": "( shift+up",
    "lower": ") shift+down",
    "hide": "H",
    "restore": "o",
    "remove": "d delete",
    # Results.
    "whole": "W",
    "keep-sensor": "K",
    "reject": "r",
    "threshold-down": "(",
    "threshold-up": ")",
    "highpass-down": "5",
    "highpass-up": "6",
    "lowpass-down": "7",
    "lowpass-up": "8",
    "automatic": "a",
    # DISPCAL and TILTCAL. The keys with ctrl work among the parameters too.
    "auto": "a ctrl+r",
    "own": "O ctrl+t",
    "report": "R",
    "out": "S",
    "load": "o ctrl+o",
    "save-par": "s ctrl+s",
}

KEYS = {name: tuple(keys.split()) for name, keys in (LOOKING | ACTING).items()}

# The actions that start the command of their name: those that need no traces, and all.
KEYS_WITHOUT_TRACES = ("open", "show-live", "undo", "redo", "history", "quit")
COMMAND_KEYS = (
    *("suggest", "save", "figure", "keep-filter", "events", "timeline", "previous-span", "next-span", "channels"),
    *("picks", *KEYS_WITHOUT_TRACES, "keys"),
)
