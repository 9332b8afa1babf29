"""A posterior's peaks, propriety, conjugate parts and straightened coordinates."""
