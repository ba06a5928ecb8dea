"""One quantity of many chains, which are solved together where they can be."""
