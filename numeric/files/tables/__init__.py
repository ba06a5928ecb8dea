"""From cells to a matrix, for text and Excel alike: cells, rows, blocks, headers, square."""
