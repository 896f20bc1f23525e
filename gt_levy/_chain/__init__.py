"""The Markov chain of a walk, and the ways to solve its linear systems."""
