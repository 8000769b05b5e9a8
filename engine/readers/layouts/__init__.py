"""The layouts of agencies and makers, each declared over the table reader."""

from ..table.declared import Declaration

LAYOUTS: tuple[Declaration, ...] = ()
