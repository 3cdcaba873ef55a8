"""How often a round will fail, estimated without sampling."""
