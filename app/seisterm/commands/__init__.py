"""The command language. A command is declared once, and menus, forms, help and the reference follow from that."""
