"""How the nights have gone."""
