"""Choice tables, loaded onto vehicles."""
