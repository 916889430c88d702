"""Templates: the fixed parts of a written formula."""

import sympy as sp

from ..symbolic import _blocks as blocks
from ._blocks import chiral_statements
from ._source import code, render

COINCIDENT = "2.0**-194"  # the gap up to which two points are one, as in the built-in kernels

COMPILED = '''
@njit
def _variables(_near, _far):
    """r, θ and sin θ."""
    $variables
    return _r, _theta, _sine


@njit
def _finite(values):
    if not np.all(np.isfinite(np.asarray(values).ravel())):  # numba 0.61 needs an axis
        raise ValueError("the formula has no finite real value here, in double precision")
    return values


@njit
def _radial(_near, _far$given):
    $radial


@njit
def radial(theta$given):
    """$meaning, at a distance from 0 to π."""
    if not 0 <= theta <= math.pi:
        raise ValueError("theta must be from 0 to pi")
    _near, _far = $gaps
    return _finite(_radial(_near, _far$floats))
'''

COMPILED_KERNEL = '''
@njit
def kernel(x, y$given):
    """E Z(x) Z(y)ᵀ, for unit vectors of length $width."""
    if not (len(x) == len(y) == $width and abs((x * x).sum() - 1) + abs((y * y).sum() - 1) < 1e-12):
        raise ValueError("x and y must be unit vectors of length $width")
    _near, _far = np.sum($near), np.sum($far)
    _found = _finite(_radial(_near, _far$floats))
    return $block
'''

_COMPILED_BLOCK = """
@njit
def _block(x, y, near, factors):
    $factors = factors
    h, out = y - x, np.empty((len(x), len(x)))
    xh, yh = np.sum(x * h), np.sum(y * h)
    u, v = $tangents
    for i in range(len(x)):
        for j in range(len(x)):
            delta, xi, xj, yi, yj = 1.0 if i == j else 0.0, x[i], x[j], y[i], y[j]
            pp = $projection
            out[i, j] = $entry
    $end
"""

PRECISELY = """
def ${name}_in_mpmath(_near, _far, _r, _theta, _sine$given):
    $value


${name}_precisely = _in_python(lambda *at: _settled(${name}_in_mpmath, *at))
"""

IN_PYTHON = '''
def _in_python(function):
    """A Python function of numbers, for compiled callers."""

    @njit
    def call(*arguments):
        with objmode(value="float64"):
            value = function(*arguments)
        return value

    return call
'''

SETTLED = '''
def _settled(function, near, far, *parameters):
    """Raise the precision until the value stays put, just aside from any point that is 0/0."""
    gap, last = max(min(near, far), 2.0**-600), None
    for doubling in range(5):
        with mpmath.workprec((600 - 4 * math.frexp(gap)[1]) << doubling):
            aside = gap * (1 - mpmath.mpf(2) ** -70)
            _near, _far = (aside, 2 - aside) if near < far else (2 - aside, aside)
            $variables
            value = function(_near, _far, _r, _theta, _sine, *map(mpmath.mpf, parameters))
        if last is not None and abs(value - last) <= 1e-17 * abs(value) + 1e-320:
            if mpmath.im(value) == 0 and math.isfinite(mpmath.re(value)):
                return float(mpmath.re(value))
            break
        last = value
    raise ValueError("the formula has no finite real value at this distance")
'''

PORTABLE = '''
def _first(xp, cases, *arguments):
    """The first case that holds. Elsewhere a case is given 1, to keep NaN out of gradients."""
    arguments = xp.broadcast_arrays(*arguments)
    total, left = 0 * arguments[0], xp.ones_like(arguments[0]) > 0
    with np.errstate(all="ignore"):
        for case in cases:
            holds = left & case(*arguments)[0]
            value = case(*(xp.where(holds, argument, 1.0) for argument in arguments))[1]
            total, left = xp.where(holds, total + value, total), left & ~holds
    return total + _require(xp, xp.isfinite(total), "the formula has no finite real value here")


def _variables(xp, _near, _far):
    """r, θ and sin θ."""
    $variables
    return _r, _theta, _sine


def _radial(xp, _near, _far$given):
    $radial


def radial(theta$given):
    """$meaning, at distances from 0 to π."""
    xp, theta$given = _arrays(theta=theta$named)
    theta = theta + _require(xp, (theta >= 0) & (theta <= math.pi), "theta must be from 0 to pi")
    _near, _far = $gaps
    return _radial(xp, _near, _far$given)
'''

PORTABLE_KERNEL = '''
def kernel(x, y$given):
    """E Z(x) Z(y)ᵀ, for unit vectors (..., $width). All the arguments broadcast."""
    xp, x, y$given = _arrays(x=x, y=y$named)
    x, y, _near, _far = _pair(xp, x, y)
    if x.shape[-1] != $width:
        raise ValueError("x and y must be unit vectors of length $width")
    _found = _radial(xp, _near, _far$given)
    return $block
'''


def compiled_block(chiral: bool) -> str:
    """Return the numba source for a flow's covariance block, with a term more if `chiral`."""
    return render(
        _COMPILED_BLOCK,
        factors="fp, fw" + ", fx" * chiral,
        tangents=", ".join(map(code, blocks.tangents(*sp.symbols("x y h")))),
        projection=code(blocks.projection(*sp.symbols("delta xi xj yi yj"))),
        entry=code(blocks.reflexive(*map(sp.Symbol, ["pp", "u[i]", "v[j]"]))),
        end=f"{chiral_statements(2)[1]}\nreturn out" if chiral else "return out",
    )
