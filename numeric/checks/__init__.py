"""The checks of rows, entries and labels, which both packages apply."""
