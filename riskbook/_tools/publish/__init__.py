"""Publishing the book: the site, the ledger's page and the PDF."""
