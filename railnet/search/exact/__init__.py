"""The ``exact`` method: a CP-SAT model of every rule, for lower bounds and proofs."""
