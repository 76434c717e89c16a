"""Data sets of LinTim, the research toolbox for public transport planning."""
