"""Constants that are marked for tuning in C and C++ source: finding them, varying them and patching them."""
