"""Networks, rules, disturbances and results: plain values that every other part reads."""
