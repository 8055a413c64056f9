"""The parts of `wimg.pillow`. Importing them registers nothing with Pillow."""
