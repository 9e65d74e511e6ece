"""Result tables: each is built one day at a time, kept on disk, and summarised by one mechanism."""
