"""What is planned: settings, tables, the network year by year, and their validation."""
