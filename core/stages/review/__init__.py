"""From a draft to an official map: the doubts, and the decisions that people made."""
