"""Results as labelled tables, in each format that people read. A label always stays text."""
