"""A study as files. As with a report, an export that fails or is cancelled leaves the old file."""
