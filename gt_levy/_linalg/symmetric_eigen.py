"""The eigenvalues of a symmetric matrix, by LAPACK."""

import scipy.linalg

from .._types import Array

#: From this size, the workspace of LAPACK's divide-and-conquer overflows its 32-bit length.
EVD_OVERFLOWS = 32767


def symmetric_leading(matrix: Array, k: int, vectors: bool) -> tuple[Array, Array | None]:
    """The k largest eigenvalues, descending, with their vectors as columns. Overwrites `matrix`.

    All are computed, since LAPACK's drivers for a subset give up where it ends among equal ones.
    """
    driver = "evd" if len(matrix) < EVD_OVERFLOWS else "evr"
    found = scipy.linalg.eigh(matrix.T, eigvals_only=not vectors, overwrite_a=True, driver=driver)
    return (found[0][::-1][:k], found[1][:, ::-1][:, :k]) if vectors else (found[::-1][:k], None)
