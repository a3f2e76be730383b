"""What an assessor asks beyond the proofs: could they fail, and what do they assume?"""
