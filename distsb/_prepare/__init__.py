"""The steps from settings to a `Problem`, and their reuse within a sweep."""
