"""Results as text, plots, pages, spreadsheets and exports."""
