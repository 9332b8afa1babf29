"""Systems of independent parts: their structure, and the life that it gives them."""
