"""What this machine offers: its cores, toolchain and limits, and whether it is fit to grade."""
