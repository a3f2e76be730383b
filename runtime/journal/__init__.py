"""The record of every event: writing it, starting again from it, and auditing it."""
