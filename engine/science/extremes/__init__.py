"""Speeds that are passed once in so many years: of the tide, with weather, and in gusts."""
