"""From the words of a command to a chain and a Request."""
