"""Nevada tables: the size of each shipment, and its returns in each period."""
