"""Reports for people: in the terminal, in a spreadsheet, on a page."""
