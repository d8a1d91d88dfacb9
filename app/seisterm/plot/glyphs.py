"""The characters that draw dots."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Glyphs:
    name: str
    weights: NDArray[np.uint8]  # The bit for each dot of a cell, by row and column.
    characters: NDArray[np.uint32]  # For each pattern of bits.

    @property
    def down(self) -> int:
        return int(self.weights.shape[0])

    @property
    def across(self) -> int:
        return int(self.weights.shape[1])

    def cells(self, dots: NDArray[np.bool_]) -> NDArray[np.uint32]:
        """The characters for a grid of dots."""
        bits = np.zeros((dots.shape[0] // self.down, dots.shape[1] // self.across), np.uint8)
        for (row, column), weight in np.ndenumerate(self.weights):
            bits |= dots[row :: self.down, column :: self.across] * weight
        return self.characters[bits]


def _glyphs(name: str, weights: list[list[int]], characters: str) -> Glyphs:
    return Glyphs(name, np.array(weights, np.uint8), np.array(list(map(ord, characters)), np.uint32))


BRAILLE = _glyphs("braille", [[1, 8], [2, 16], [4, 32], [64, 128]], " " + "".join(map(chr, range(0x2801, 0x2900))))
