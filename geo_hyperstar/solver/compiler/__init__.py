"""Extensions of Numba that shorten the solver's compiling. They touch no other package's code.

They reach into Numba's classes, so the checks try them with its oldest and its newest release.
"""
