"""What each table, column and value of an export means."""
