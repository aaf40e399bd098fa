"""Finding the uploads in a class's folder, and whose each is."""
