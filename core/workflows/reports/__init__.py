"""What each report says. Their common look is in `io.report`."""
