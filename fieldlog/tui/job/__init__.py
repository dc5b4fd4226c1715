"""The list of jobs, one job's board, and the forms for what is saved once and used in every job.

Start with `home`, the list of jobs, which opens a `board`. `board_drawing` draws it, and `actions` has all
that can be done from it. `first_night` leads through the set-up, with `level_search` and `plan_forms`.
"""
