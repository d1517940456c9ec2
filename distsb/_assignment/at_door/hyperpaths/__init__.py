"""Choice tables, and the passes over them: loading, evaluation and averaging."""
