"""Orders with limits, and what they save when the forecast may be wrong. `outlook.Outlook` is the way in."""
