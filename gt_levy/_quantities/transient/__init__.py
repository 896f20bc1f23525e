"""A function of the transition matrix at some times: occupations, laws and the diffusion."""
