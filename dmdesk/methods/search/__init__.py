"""The steps with which `search` and `exact` improve one shared plan."""
