"""A simulated Italian market with fictional firms and known conduct. GME's data may not be shipped."""
