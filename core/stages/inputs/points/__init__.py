"""From a survey's files to its decoded returns. `survey.read_survey` is the way in."""
