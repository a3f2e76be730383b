"""Models of what surrounds the describer. Each takes the real rules, and adds only ghost state."""
