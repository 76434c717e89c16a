"""The exact model, with routes and time levels in place of the paper's arcs and big-M.

`reduction` narrows the problem down (`levels`, `options`, `ceiling`, `justification`), `program` writes what is left
as a matrix (`variables`, `savings`, `matrix`), and `solver` hands that to HiGHS.
"""
