"""Each report, and the HTML, charts and maps that they are made of."""
