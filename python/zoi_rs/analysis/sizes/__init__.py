"""How size is shared out within a stand."""
