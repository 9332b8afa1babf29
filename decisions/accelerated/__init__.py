"""How to run an accelerated test: its levels of stress, and the units at each."""
