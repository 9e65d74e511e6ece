"""From stored rows to a day's book: firms, blocks, mixed period lengths and net imports."""
