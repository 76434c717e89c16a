"""A study at the desk: kept in the store, and told in sentences, tables and charts."""
