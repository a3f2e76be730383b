"""Proofs, and the evidence for them."""
