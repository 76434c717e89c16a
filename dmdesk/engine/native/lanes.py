"""The vector that intrinsics work on."""

from enum import Enum, auto

from llvmlite import ir

LANES = 16
LANE = ir.IntType(32)
VECTOR = ir.VectorType(LANE, LANES)


class Operand(Enum):
    """What an intrinsic takes or returns."""

    ROW = auto()
    LANE = auto()
    ARRAY = auto()
    """Of 32-bit integers. The intrinsic gets its address."""
    WORD = auto()
    NOTHING = auto()
