"""The one reader of users' tables: CSV, TSV, Excel and parquet, as people save them."""
