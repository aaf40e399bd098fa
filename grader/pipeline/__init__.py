"""The drivers that take submissions and cases through the other packages."""
