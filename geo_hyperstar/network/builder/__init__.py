"""From a table of ways to links, turns and zones."""
