"""One trip: places and clock times in, a hyperpath out."""
