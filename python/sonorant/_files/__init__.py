"""Writing files so that nothing is lost: drafts, and replacing in one step."""
