"""Best responses: costs-to-go and choice tables."""
