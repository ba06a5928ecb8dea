"""A file for each format. Each takes the contents, and gives a Source."""
