"""Stand features, segmentation, attributes and volume."""
