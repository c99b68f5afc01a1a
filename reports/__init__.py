"""The paper's studies, claims and figures, and the HTML pages. Reached through the command line."""
