"""Log densities with their first and second derivatives, one observation at a time.

Each function returns one array. Its first axis holds the log density, the gradient, and then the upper
triangle of the Hessian row by row. Outside the support the log density is not finite. Callers silence
NumPy's floating-point warnings.
"""

import numpy as np

from skextreme._typing import Array
from skextreme.distributions.special import t_log_kernel, t_logcdf, t_logpdf


def _reduced_variate(z: Array, shape: Array) -> tuple[Array, Array, Array, Array]:
    """``w = log(1 + shape z) / shape``, its derivative in z, and its first two in the shape."""
    x = shape * z
    w_z = 1 / (1 + x)
    inverse = 1 / shape
    ratio = z * w_z
    w = np.log1p(x) * inverse
    w_s = (ratio - w) * inverse
    w_ss = (ratio * ratio + 2 * w_s) * -inverse
    small = np.abs(x) < 1e-3
    if small.any():  # The differences above cancel here, so use the series of log1p(x) / x.
        x, z = x[small], z[small]
        w[small] = z * (1 + x * (-1 / 2 + x * (1 / 3 + x * (-1 / 4 + x / 5))))
        w_s[small] = z * z * (-1 / 2 + x * (2 / 3 + x * (-3 / 4 + x * 0.8)))
        w_ss[small] = z * z * z * (2 / 3 + x * (-3 / 2 + x * 2.4))
    return w, w_z, w_s, w_ss


def gev_derivatives(y: Array, loc: Array, scale: Array, shape: Array) -> Array:
    """Derivatives of the GEV log density in (loc, scale, shape)."""
    inverse = 1 / scale
    z = (y - loc) * inverse
    w, w_z, w_s, w_ss = _reduced_variate(z, shape)
    decay = np.exp(-w)
    l_w = decay - (1 + shape)
    l_z = l_w * w_z
    cross = decay * w_s + 1
    minus_l_zz = (decay + l_w * shape) * (w_z * w_z)
    z_l_z = z * l_z
    square = inverse * inverse
    out = np.empty((10, *z.shape))
    np.subtract(np.log(inverse) - decay, (1 + shape) * w, out=out[0])
    np.multiply(l_z, -inverse, out=out[1])
    np.multiply(z_l_z + 1, -inverse, out=out[2])
    np.subtract(l_w * w_s, w, out=out[3])
    np.multiply(minus_l_zz, -square, out=out[4])
    mixed = l_z - z * minus_l_zz
    np.multiply(mixed, square, out=out[5])
    np.multiply((cross + z_l_z) * w_z, inverse, out=out[6])
    np.multiply(z * mixed + z_l_z + 1, square, out=out[7])
    np.multiply(out[6], z, out=out[8])
    np.subtract(l_w * w_ss, w_s * (cross + 1), out=out[9])
    return out


def gpd_derivatives(y: Array, scale: Array, shape: Array) -> Array:
    """Derivatives of the GPD log density of excesses ``y`` in (scale, shape)."""
    inverse = 1 / scale
    z = y * inverse
    w, w_z, w_s, w_ss = _reduced_variate(z, shape)
    ratio = z * w_z
    pull = (1 + shape) * ratio
    out = np.empty((6, *z.shape))
    np.subtract(np.log(inverse), (1 + shape) * w, out=out[0])
    np.multiply(pull - 1, inverse, out=out[1])
    np.subtract(-(1 + shape) * w_s, w, out=out[2])
    np.multiply(1 - pull * (1 + w_z), inverse * inverse, out=out[3])
    np.multiply(ratio * (1 - pull), inverse, out=out[4])
    np.subtract(-(1 + shape) * w_ss, 2 * w_s, out=out[5])
    return out


def skew_t_derivatives(q: Array, lean: Array, df: float, dim: int) -> Array:
    """Derivatives of the skew-t log density, less its determinant, in (q, lean).

    ``q`` is the squared Mahalanobis distance, and ``lean`` is ``slant' z``.
    """
    tau = 1 / df
    shrink = 1 / (1 + tau * q)
    ratio = (1 + tau * dim) * shrink
    root = np.sqrt(ratio)
    w = lean * root
    log_cdf = t_logcdf(w, df + dim)
    mills = np.exp(t_logpdf(w, df + dim) - log_cdf)
    tau_dim = 1 / (df + dim)
    curve = -mills * (mills + w * (1 + tau_dim) / (1 + tau_dim * w * w))
    rate = -0.5 * tau * shrink  # The derivative of log(root) in q.
    w_q = w * rate
    return np.array(
        [
            np.log(2) + t_log_kernel(q, df, dim) + log_cdf,
            mills * w_q - 0.5 * ratio,
            mills * root,
            curve * w_q * w_q + 3 * mills * w_q * rate - ratio * rate,
            root * (curve * w_q + mills * rate),
            curve * ratio,
        ]
    )
