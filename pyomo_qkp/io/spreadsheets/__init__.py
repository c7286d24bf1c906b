"""Tables of items and pairs in CSV files and workbooks."""
