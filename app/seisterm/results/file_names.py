"""Names files for those to whom a result is handed on, without the folders of the machine that it was made on."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

_SEPARATOR = r"[/\\]"


def _whole(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100 (Links are not followed.)


def home_folder() -> Path:
    return _whole(Path(os.path.expanduser("~")))  # noqa: PTH111 (It never raises.)


class FileNames:
    """A file goes by its name below the folder that was opened, or by its own name if it was opened alone."""

    def __init__(self, opened: Iterable[Path], files: Iterable[Path]) -> None:
        self._home = home_folder()
        self._typed = [*opened]
        self._opened = set(map(_whole, self._typed))
        self._typed += (files := [*files])
        self._tops = {file: self._top(file) for file in map(_whole, files)}
        self._tell_apart()

    def _top(self, path: Path) -> Path:
        """Return the folder below which a path is named. It is never above the home folder, for what lies in that."""
        top = next((each for each in reversed(path.parents) if each in self._opened), path.parent)
        if top.is_file():  # An archive, such as a zip file.
            top = top.parent
        return self._home if self._home in path.parents and top in self._home.parents else top

    def _tell_apart(self) -> None:
        """Give files of one name as many of their folders as it takes."""
        while True:
            names = {file: file.relative_to(top) for file, top in self._tops.items()}
            counts = Counter(names.values())
            higher = {
                file: top.parent
                for file, top in self._tops.items()
                if counts[names[file]] > 1 and top not in (self._home, top.parent)
            }
            if not higher:
                return
            self._tops |= higher

    def name(self, path: Path) -> str:
        whole = _whole(path)
        return whole.relative_to(self._tops.get(whole) or self._top(whole)).as_posix()

    @cached_property
    def _folders(self) -> dict[str, str]:
        """For each absolute folder that a text may hold, what is left of it in front of a name."""
        # Files in one folder are nearly always named alike, and an archive may have thousands.
        samples = {path.absolute().parent: path for path in self._typed}.values()
        known = [self._home, Path.cwd(), *self._opened, *(path.absolute().parent for path in samples)]
        left = {str(each): "" for path in known for each in (path, *path.parents) if each != each.parent}
        for path in samples:
            left[str(path.absolute().parent)] = self.name(path).removesuffix(_whole(path).name)
        return {folder: rest for folder, rest in left.items() if Path(folder).name}

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        folders = "|".join(map(re.escape, sorted(self._folders, key=len, reverse=True))) or "(?!)"
        return re.compile(rf"(?<![\w.)~/\\])({folders})(?:({_SEPARATOR})|(?![\w-]|\.\w))")

    def within(self, text: str) -> str:
        """Return the text, such as a warning or a processing step, with names in place of absolute paths."""

        def shortened(match: re.Match[str]) -> str:
            if match[2]:
                return self._folders[match[1]]
            return "~" if Path(match[1]) == self._home else self.name(Path(match[1]))

        return self._pattern.sub(shortened, text)
