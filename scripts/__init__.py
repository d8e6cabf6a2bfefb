"""Programs that write parts of the project: tables, editions and figures of the manual."""
