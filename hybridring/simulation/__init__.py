"""One model, two schedulers.

`handlers` says what each routine event does. `reference` runs the handlers as SimPy processes, and
`compiled` in a numba loop. Either hands switches, commands and disturbances to `rare_events`.
"""
