"""What a system of parts will do, and which part to test next."""
