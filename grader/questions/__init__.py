"""The doubts whose answers give different grades, which the TA must settle before grades go out."""
