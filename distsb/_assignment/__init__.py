"""The two boarding rules, behind the protocol of `rule.py`, and what they have in common."""
