"""`strategies.zip` and `checkpoint.zip`: their schema, packing and migrations."""
