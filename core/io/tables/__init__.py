"""Tables as people keep them: text files and workbooks, both read into one `Table`."""
