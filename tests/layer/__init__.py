"""Black-box tests of the layer, through the real loaders."""
