"""The exact model under actual routing: a program whose variables and rows are made only when they are needed.

`lazy_program` keeps them and runs HiGHS, `train_rows` adds those that make a timetable a plan's, and `group_rows` those
that make each group as late as it is (`crossings`). Labels such as (C1) are equations in docs/formulation.md.
"""
