"""Workbooks: values through python-calamine, and from each format's own records what that library leaves out."""
