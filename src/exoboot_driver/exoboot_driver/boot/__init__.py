"""One ExoBoot as a device: its library, its raw units, its samples and its motor."""
