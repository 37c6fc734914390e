"""`regatta report`: statistics, tables and the page."""
