"""From an outcome's cells to numbers, levels or intervals."""
