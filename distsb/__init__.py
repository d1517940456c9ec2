"""Schedule-based transit assignment with random delays and full vehicles."""
