"""From a file or a frame to typed columns. Nothing here knows what the columns mean."""
