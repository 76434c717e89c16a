"""The kind of processor that machine code is made for."""

import platform
from functools import cache
from typing import Any

from llvmlite import binding as llvm

_V2 = ("popcnt", "ssse3", "sse4.1", "sse4.2")
_V3 = (*_V2, "avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe")
_V4 = (*_V3, "avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl")
_X86_LEVELS = {"x86-64-v4": _V4, "x86-64-v3": _V3, "x86-64-v2": _V2, "x86-64": ()}


def levels() -> list[str]:
    """Every kind of processor of this architecture that has machine code of its own, the newest first."""
    return list(_X86_LEVELS) if platform.machine().lower() in ("x86_64", "amd64") else ["generic"]


@cache
def own_level() -> str:
    _start_llvm()
    try:
        has = llvm.get_host_cpu_features()
    except RuntimeError:
        return levels()[-1]
    return next(level for level in levels() if all(has.get(each) for each in _X86_LEVELS.get(level, ())))


def target_machine(level: str) -> Any:
    _start_llvm()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=level, opt=3, codemodel="jitdefault", jit=True)


def _start_llvm() -> None:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
