"""Tokenisers and solution layouts that several formats share."""
