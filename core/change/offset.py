"""The horizontal offset between two canopies, from their correlation."""

from __future__ import annotations

import numpy as np
from scipy import fft, ndimage

from ..arrays import Array, Columns

REACH = 20.0  # Metres.
_DETAIL = 3.0  # Cells. Larger shapes, such as whole clearings, would blur the peak.
_LEAST_CORRELATION = 0.2


def _detail(heights: Array, known: Array) -> Array:
    filled = np.where(known, heights, 0).astype(float)
    weights = ndimage.gaussian_filter(known.astype(float), _DETAIL)
    smooth = ndimage.gaussian_filter(filled, _DETAIL) / np.maximum(weights, 1e-9)
    return np.where(known, filled - smooth, 0)


def correlate(before: Array, after: Array, reach: int) -> Columns:
    """Return sums that add up over windows: `products` for each shift, and both `energies`."""
    known = np.isfinite(before + after)
    earlier, later = _detail(before, known), _detail(after, known)
    # Importing scipy.signal for this would take longer than all the correlations.
    shape = [fft.next_fast_len(side + 2 * reach, real=True) for side in earlier.shape]
    spectrum = fft.rfft2(np.pad(later, reach), shape) * fft.rfft2(earlier, shape).conj()
    products = fft.irfft2(spectrum, shape)[: 2 * reach + 1, : 2 * reach + 1]
    return {"products": products, "energies": np.array([(earlier**2).sum(), (later**2).sum()])}


def _vertex(three: Array) -> float:
    """Return where a parabola through three values peaks, counted from the middle one."""
    left, middle, right = three
    bend = left - 2 * middle + right
    return float((left - right) / (2 * bend)) if bend < 0 else 0.0


def best_shift(products: Array, energies: Array) -> tuple[float, float] | None:
    """Return how many cells east and north the later canopy lies; None if they do not match."""
    reach = len(products) // 2
    row, col = (int(n) for n in np.unravel_index(products.argmax(), products.shape))
    on_the_rim = max(abs(row - reach), abs(col - reach)) == reach
    scale = np.sqrt(energies.prod())
    if on_the_rim or scale < 1e-6 or products[row, col] < _LEAST_CORRELATION * scale:
        return None
    east = col - reach + _vertex(products[row, col - 1 : col + 2])
    south = row - reach + _vertex(products[row - 1 : row + 2, col])
    return east, -south
