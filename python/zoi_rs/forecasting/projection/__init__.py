"""Write a fit as a scenario that grows its last census on."""
