"""A PyMC model that the user wrote, in the forms that our methods and ArviZ take."""
