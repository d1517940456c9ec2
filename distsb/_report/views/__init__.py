"""The parts of a report. Each returns what its template or its script needs."""
