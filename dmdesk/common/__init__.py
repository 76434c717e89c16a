"""What every layer needs: errors, progress and cancelling, plurals and lists, and resources."""
