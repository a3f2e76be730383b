"""The notation, the railway's vocabulary, and the link and broadcast models."""
