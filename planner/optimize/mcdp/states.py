"""A *work* here is a project with an action but no year. A *state* is a set of works, held as the bits of an int."""

from dataclasses import dataclass

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray

NO_WORKS = 0


@dataclass(frozen=True, eq=False)
class Works:
    """The works that states are made of. Each array is [work]."""

    project: IntArray
    action: IntArray
    length: FloatArray

    def members(self, state: int) -> BoolArray:
        return bits_of(state, len(self.project))


def bits_of(state: int, size: int) -> BoolArray:
    packed = np.frombuffer(state.to_bytes(size // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little").astype(bool)


def state_of(members: BoolArray) -> int:
    return int.from_bytes(np.packbits(members, bitorder="little").tobytes(), "little")
