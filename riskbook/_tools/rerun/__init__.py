"""Rerunning chapters: one run, a sweep of many, their records, and the copy for JupyterLab."""
