"""What the learned estimators share in training: labelled bouts, and their augmentation."""
