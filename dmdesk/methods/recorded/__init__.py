"""Days as they really ran: living through one with a method, and fitting a forecast to several."""
