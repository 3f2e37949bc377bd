"""Local search and learnt additive models, for bits, choices, integers and permutations."""
