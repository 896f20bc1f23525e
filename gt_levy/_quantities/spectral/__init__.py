"""The eigenvalues of the transition matrix: its spectrum and its relaxation time."""
