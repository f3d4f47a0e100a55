"""The searches. Arrays in, arrays out: nothing here knows of maps, clocks or files."""
