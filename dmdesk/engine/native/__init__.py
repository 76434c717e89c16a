"""How a kernel becomes machine code, and how Python calls it.

numba is only the compiler. Its output is kept as object files, so a later start neither imports numba nor compiles.
"""
