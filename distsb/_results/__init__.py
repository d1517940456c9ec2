"""Arrays, turned into tables and files."""
