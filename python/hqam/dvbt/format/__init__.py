"""What both ends of DVB-T share: modes, carriers, signalling and codes."""
