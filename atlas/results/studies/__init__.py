"""What the further studies of a plant have found, one module for each study."""
