"""The Wireshark plugin: its generator, its templates and its installer."""
