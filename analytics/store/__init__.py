"""A folder of Parquet files for one market, and the loading of a day's book from it."""
