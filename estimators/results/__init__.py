"""`Fit`: a method's answer, its summary, its remarks, and its forms for ArviZ and on disk."""
