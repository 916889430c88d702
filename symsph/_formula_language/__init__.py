"""A caller's formula, parsed, differentiated and evaluated. All of it is internal.

The gaps of a pair of points are 1 − z and 1 + z, where z is the cosine of their distance. Each is
kept apart, so that neither loses digits at x = ±y. The variable `near` is the first. The two ends
are x = y and x = −y, and an argument named `far` chooses the second.
"""
