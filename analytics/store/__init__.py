"""A folder of Parquet day files for one market, and the results derived from them."""
