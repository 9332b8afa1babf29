"""A posterior's peaks, propriety, conjugate parts and reparameterized coordinates."""
