"""Known bounds on optimal makespans, as people publish them."""
