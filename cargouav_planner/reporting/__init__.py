"""Turns plans and checks into results, sentences, pictures and files."""
