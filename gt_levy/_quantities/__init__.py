"""The exact quantities of a chain, with one file for each question."""
