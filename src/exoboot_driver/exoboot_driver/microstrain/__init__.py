"""The MicroStrain 3DM-CX5-25 foot IMU, over its serial protocol MIP."""
