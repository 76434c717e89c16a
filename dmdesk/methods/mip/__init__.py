"""The exact model: a time-indexed mixed-integer program over candidate times and candidate routes.

`reduction` makes the problem smaller (`candidate_times`, `candidate_routes`, `bound_tightening`,
`override_constraints`), `program` writes what is left as a matrix (`variables`, `causes`, `objective`, `matrix`), and
`solver` hands that to HiGHS. Labels such as (R2) and (M1) are equations in docs/formulation.md.
"""
