"""Area from a stratified sample: its design, and the estimates from its labels."""
