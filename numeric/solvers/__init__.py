"""The solvers, and the choice among them.

A quantity asks `transient_system`, `time_course` or `inverse_iteration`. They ask `choose`,
which picks one of the others, and those call the kernels of `reduction`.
"""
