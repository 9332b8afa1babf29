"""Families made of families: a defective fraction, competing causes, mixtures and modes."""
