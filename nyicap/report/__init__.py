"""The report: the warehouse's results as one HTML page, or as a workbook."""
