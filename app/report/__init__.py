"""Lays out the engine's report, and writes it as a PDF."""

from .saving import save_assessment, save_report

__all__ = ["save_assessment", "save_report"]
