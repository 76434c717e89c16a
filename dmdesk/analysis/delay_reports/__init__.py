"""A delay as a driver reports it: reading the words, finding the train, and revising the scenario."""
