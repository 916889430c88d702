"""When a vector counts as a point of the sphere, and when two points count as one."""

UNIT_TOLERANCE = 1e-5  # on the length of a point: single precision passes

# Points whose 1 − z is below this, a chord of 1e-29, are one point. It keeps the singular factors
# of a rough potential in range, and makes one point of a pole given with several meridians.
COINCIDENT = 2.0**-194
