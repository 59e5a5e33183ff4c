"""Published tables to pages and charts."""
