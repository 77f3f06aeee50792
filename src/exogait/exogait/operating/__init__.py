"""Operating the boots: calibrating, checking, arming and stopping them."""
