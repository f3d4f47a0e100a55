"""A solved trip as rows: its links, routes, forks, steps and summary."""
