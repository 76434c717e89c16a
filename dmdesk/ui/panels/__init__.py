"""The lists below the pictures, and the Compare view."""
